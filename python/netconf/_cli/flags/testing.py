"""The flags that say which question is asked, and how it is tested."""

import argparse
from typing import Any

from .values import number_or_text

MISSING = "raise (the default), drop such channels, or mask what is not clean"


class _OneOrMore(argparse.Action):
    """A value, or a list if the flag is repeated."""

    def __call__(self, _: Any, namespace: argparse.Namespace, value: Any, *__: Any) -> None:
        if (earlier := getattr(namespace, self.dest, None)) is not None:
            value = [*earlier, value] if isinstance(earlier, list) else [earlier, value]
        setattr(namespace, self.dest, value)


def add_testing(
    parser: argparse.ArgumentParser,
    also: str = "",
    has_methods: bool = True,
    strength: str = "keep the edges that are surely stronger than this (0)",
) -> Any:
    add = parser.add_argument_group("the question").add_argument
    add(
        "--coupling",
        metavar="KIND",
        help="total (the default), direct, delayed, directed or envelope",
    )
    add("--guard", metavar="KIND", help="directed: time-reversal guards against instant mixing")
    add(
        "--band",
        action=_OneOrMore,
        metavar="LOW-HIGH",
        help="in Hz, as in 8-13, or delta, theta, alpha, beta, gamma; infer, group, compare and "
        "regress take several, with one q for all",
    )
    add("--min-strength", type=float, metavar="R", help=strength)
    add = parser.add_argument_group("testing").add_argument
    if has_methods:
        add("--method", help=f"robust (the default), extremum, bootstrap, naive or threshold{also}")
    add("--q", "-q", type=float, help="the false discovery rate (0.05)")
    add("--fdr", help="bh (the default), by or bonferroni")
    add(
        "--max-lag",
        type=number_or_text,
        metavar="D",
        help="the longest lag (100, or a quarter of the length)",
    )
    add(
        "--min-lag",
        type=number_or_text,
        metavar="D",
        help="rule out pairs that peak at a shorter lag",
    )
    if has_methods:
        add("--normalization", metavar="KIND", help="n (the default) or paper")
        add("--scale", metavar="KIND", help="extremum: pooled (the default) or pair")
        add("--null", metavar="KIND", help="bootstrap: merged (the default) or pairwise")
        add("--n-resamples", type=int, metavar="N", help="bootstrap: surrogates per pair (10000)")
        add("--n-pairs", type=int, metavar="N", help="bootstrap: pairs in the merged null (500)")
        add("--threshold", type=float, metavar="R", help="threshold: the cut on |r| (0.75)")
    add("--rng", type=int, metavar="SEED", help="a seed, to repeat a random result")
    add("--n-jobs", type=int, metavar="N", help="threads (all cores)")
    add("--progress", action=argparse.BooleanOptionalAction, help="show a bar (on a terminal)")
    return add
