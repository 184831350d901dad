"""The edges that vary with a column of a table of people."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._base.types import Array, Floats
from .._method.study.model import Design
from .difference import Comparison, Difference
from .measures import Measures, Request, of_cohort

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class People(NamedTuple):
    """What is known of each recording. It is about persons, so it is never saved."""

    strengths: Array  # (recordings, pairs), on Fisher's scale
    design: Design
    column: Array  # the effect's own values


@dataclass(frozen=True, eq=False)
class Regression(Comparison):
    """Its `correlation` and `strength` are a coefficient, and its one network is the mean."""

    effect: str = ""  # the column's name
    contrasts: tuple[str, ...] = ()  # in words
    people: People | None = None

    def require_people(self) -> People:
        if self.people is None:
            raise ValueError(
                "this needs each person's strengths, which a saved result leaves out since they "
                "are personal; run regress again"
            )
        return self.people

    def headline(self) -> str:
        varying = f" varying with {self.effect}"
        headline = super().headline().replace(" changed edges", f" edges{varying}", 1)
        return headline.replace(" changed edge", f" edge{varying}", 1)

    def advice(self) -> list[str]:
        which = self.values.columns.get("contrast", 0)
        return [
            line
            for k, contrast in enumerate(self.contrasts)
            for line in self._directions(f"For {contrast}", self.edges & (which == k))
        ]

    def table(self, all_pairs: bool = False, name: str = "effect") -> dict[str, Array]:
        table = super().table(all_pairs, name)
        if "contrast" in self.values:
            which = self.values["contrast"][slice(None) if all_pairs else self.edges]
            table["contrast"] = np.array(self.contrasts, object)[which]
        return table


@dataclass(frozen=True, eq=False, repr=False)
class Effect(Difference):
    """The result of `netconf.regress`: an edge is a pair whose strength varies with the effect.

    `first` and `second` are the strengths that the model predicts at the effect's two levels, or
    one standard deviation below and above its mean, with the covariates at their means.
    """

    _findings: Regression
    _VALUES, _ESTIMATE = ("effect", "first", "second"), "effect"

    @cached_property
    def effect(self) -> Array:
        """The coefficient: Fisher's z of the strength, per unit or from one level to the next."""
        return self.difference

    def effect_interval(self, confidence: float = 0.95) -> Floats:
        """(2, N, N): the low and the high end."""
        return self.difference_interval(confidence)

    def _measures(self, asked: Request) -> Measures:
        found = self._findings
        people = found.require_people()
        return of_cohort(people.strengths, people.design, found.effect, found.provenance, asked)

    def plot_edge(self, first: str | int, second: str | int, *, ax: "Axes | None" = None) -> "Axes":
        """Draw one pair's strength in each recording against the effect, covariates allowed for."""
        from .._present import figures

        return figures.one_edge(self._findings, first, second, ax)
