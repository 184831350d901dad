"""The choices that make a network, checked once and in samples."""

import numbers
import secrets
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from inspect import Parameter, signature
from typing import Any, Self, TypeVar, cast

import numpy as np

from .._base.checks import fraction, one_of, positive
from .._base.durations import to_samples
from .._base.types import Rng
from .bands import resolve_band
from .coupling import make_coupling
from .fdr import PROCEDURES
from .lags import Lags
from .limits import check_room, check_size
from .significance import make_test
from .significance._base import SignificanceTest

_SEED_BITS = 53  # exact in JSON, whatever reads it
_LEAST_EPOCH = 8
_QUESTION = ("coupling", "band", "guard", "min_strength")
_NO_KEYWORDS = ("seed", "options", "is_lag_given", "min_difference")
_Analysis = TypeVar("_Analysis", bound=Callable[..., Any])


@dataclass(frozen=True)
class Settings:
    """Every field up to `seed` is a keyword of the analyses, with its default."""

    method: str = "robust"
    q: float = 0.05
    fdr: str = "bh"
    max_lag: int = cast(int, None)  # until it is resolved
    min_lag: int = 0
    normalization: str = "n"
    coupling: str = "total"
    band: tuple[float, float] | None = None  # in Hz
    guard: str | None = None
    min_strength: float = 0.0
    seed: int | None = None
    options: Mapping[str, Any] = field(default_factory=dict)  # the method's own
    is_lag_given: bool = True
    min_difference: float | None = None  # a comparison's; None is a share of the coupling

    @classmethod
    def keywords(cls) -> dict[str, Any]:
        return {f.name: f.default for f in fields(cls) if f.name not in _NO_KEYWORDS}

    @classmethod
    def resolve(
        cls,
        shape: tuple[int, int],
        sfreq: float | None,
        span: str = "channel",
        epoch: int | None = None,
        /,
        *,
        rng: Rng,
        **options: Any,
    ) -> Self:
        """`epoch` is the length of each, if the samples are those of pooled epochs."""
        asked = cls(**{name: options.pop(name) for name in cls.keywords() if name in options})
        test = make_test(asked.method, options)
        q, fdr = positive("q", asked.q, below=1), one_of("fdr", asked.fdr, PROCEDURES)
        if asked.method == "threshold" and (q, fdr) != (0.05, "bh"):
            raise ValueError(
                f"q={q} and fdr={fdr!r} have no use with method='threshold', which has no "
                "p-values; leave them out"
            )
        check_size(*shape, test.min_samples, f"method={asked.method!r}", span)
        if epoch is not None:
            check_size(shape[0], epoch, _LEAST_EPOCH, "pooling", "epoch")
        unbroken = epoch or shape[1]
        coupling, is_lag_given = make_coupling(asked.coupling), asked.max_lag is not None
        max_lag = asked.max_lag if is_lag_given else coupling.default_max_lag(unbroken)
        max_lag = Lags.resolve(max_lag, asked.normalization, unbroken, sfreq).max_lag
        check_room(*shape, max_lag, asked.coupling, span)
        test.check_lags(max_lag, unbroken)
        asked._check_coupling(max_lag)
        asked = asked.with_min_strength(asked.min_strength)
        if asked.method != "robust" and (question := replace(asked, min_strength=0).question()):
            given = " with ".join(f"{name}={value!r}" for name, value in question.items())
            raise ValueError(
                f"{given} is not offered with method={asked.method!r}; use method='robust'"
            )
        has_unit = isinstance(cast(object, asked.min_lag), str)
        if (min_lag := to_samples("min_lag", asked.min_lag, sfreq, int(has_unit))) > max_lag:
            raise ValueError(
                f"min_lag={asked.min_lag!r} would rule out every pair; use at most the "
                f"{max_lag} samples of max_lag"
            )
        return replace(
            asked,
            q=q,
            max_lag=max_lag,
            is_lag_given=is_lag_given,
            min_lag=min_lag,
            band=None if asked.band is None else resolve_band(asked.band, shape[1], sfreq, epoch),
            seed=seed_from(rng) if test.is_random else None,
            options={k: np.asarray(v).item() for k, v in asdict(test).items() if v is not None},
        )

    def _check_coupling(self, max_lag: int) -> None:
        coupling, name = make_coupling(self.coupling), f"coupling={self.coupling!r}"
        if max_lag < coupling.least_lag:
            raise ValueError(f"{name} has no delay to look at with max_lag={max_lag}; raise it")
        if coupling.needs_band and self.band is None:
            raise ValueError(f"{name} needs a band, as in band='alpha' or band=(15, 40)")
        if self.guard is not None and not coupling.guards:
            raise ValueError(f"guard={self.guard!r} has no use with {name}; leave it out")
        if self.guard is not None:
            one_of("guard", self.guard, coupling.guards)

    def at(self, q: float | None, fdr: str | None, min_strength: float | None) -> Self:
        """With another cut. None keeps what there is."""
        if self.threshold:
            raise ValueError("method='threshold' has no p-values to cut at q; use another method")
        cut = self if min_strength is None else self.with_min_strength(min_strength)
        return replace(
            cut,
            q=self.q if q is None else positive("q", q, below=1),
            fdr=self.fdr if fdr is None else one_of("fdr", fdr, PROCEDURES),
        )

    def with_min_strength(self, least: float | None) -> Self:
        least = fraction("min_strength", 0 if least is None else least)
        if least and self.method == "threshold":
            raise ValueError("min_strength needs p-values, which method='threshold' has not")
        return replace(self, min_strength=least)

    @property
    def is_ordered(self) -> bool:
        return make_coupling(self.coupling).is_ordered

    @property
    def lags(self) -> Lags:
        return Lags(self.max_lag, self.normalization)

    @property
    def test(self) -> SignificanceTest:
        return make_test(self.method, self.options)

    @property
    def unbroken_for(self) -> str:
        """The method's name if it needs one unbroken stretch, and otherwise empty."""
        return "" if self.method == "robust" else f"method={self.method!r}"

    @property
    def threshold(self) -> float | None:
        """The cut that takes the place of p-values, if there is one."""
        return self.options.get("threshold")

    def question(self) -> dict[str, Any]:
        """How the question differs from the paper's: the total coupling, at all frequencies."""
        given = {name: getattr(self, name) for name in _QUESTION}
        return {k: v for k, v in given.items() if str(v) not in ("None", "total", "0", "0.0")}

    def as_arguments(self) -> dict[str, Any]:
        """The keywords of `netconf.infer` that give the same result."""
        skipped = {*_QUESTION} - {*self.question()} | ({"q", "fdr"} if self.threshold else set())
        plain = {name: getattr(self, name) for name in self.keywords() if name not in skipped}
        return {**plain, **self.options, **({} if self.seed is None else {"rng": self.seed})}

    def criterion(self) -> str:
        if self.threshold:
            return f"above |r| = {self.threshold:g}"
        return (
            f"stronger than {self.min_strength:g} " * bool(self.min_strength) + f"at q = {self.q:g}"
        )


def takes_settings(analysis: _Analysis) -> _Analysis:
    """Shows, in `help` and in notebooks, the keywords that an analysis hands to `Settings`."""
    own = signature(analysis)
    *named, options = own.parameters.values()
    shared = (
        Parameter(name, Parameter.KEYWORD_ONLY, default=default)
        for name, default in Settings.keywords().items()
        if name not in own.parameters
    )
    vars(analysis)["__signature__"] = own.replace(parameters=[*named, *shared, options])
    return analysis


def seed_from(rng: Rng) -> int:
    """An integer that can be recorded, and that gives the same result when passed as `rng`."""
    if rng is None:
        return secrets.randbits(_SEED_BITS)
    try:
        generator = np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise ValueError(f"rng={rng!r} must be a whole number from 0, or a Generator") from None
    # SPEC 7 wants `rng=5` and `rng=default_rng(5)` to agree.
    entropy = getattr(generator.bit_generator.seed_seq, "entropy", None)
    state = str(generator.bit_generator.state)
    drawn = int(generator.integers(2**_SEED_BITS))
    if isinstance(entropy, numbers.Integral) and state == str(np.random.PCG64(int(entropy)).state):
        return int(entropy)
    return drawn
