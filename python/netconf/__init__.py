"""Networks from multichannel recordings, with a stated share of false edges.

The method is that of Kramer, Eden, Cash and Kolaczyk (2009), Phys. Rev. E 79, 061916.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

if _TYPE_CHECKING:
    from . import simulate as simulate
    from ._analyses.couple import cross_correlation as cross_correlation
    from ._analyses.couple import max_cross_correlation as max_cross_correlation
    from ._analyses.infer import infer as infer
    from ._analyses.load import load as load
    from ._analyses.shuffle import shuffle_control as shuffle_control
    from ._analyses.study.compare import compare as compare
    from ._analyses.study.group import infer_group as infer_group
    from ._analyses.study.regress import regress as regress
    from ._analyses.windows import infer_windows as infer_windows
    from ._core import __version__ as __version__
    from ._read import read as read
    from ._recording.recording import Recording as Recording
    from ._results.bands import Bands as Bands
    from ._results.coupling import CrossCorrelation as CrossCorrelation
    from ._results.coupling import Peaks as Peaks
    from ._results.difference import Difference as Difference
    from ._results.effect import Effect as Effect
    from ._results.measures import Measures as Measures
    from ._results.network import Network as Network
    from ._results.series import NetworkSeries as NetworkSeries
    from ._results.series.template import Template as Template
    from ._results.shuffle import ShuffleComparison as ShuffleComparison
    from ._results.shuffle import ShuffleControl as ShuffleControl
    from ._results.spectrum import Spectrum as Spectrum

# Names are imported on first use, so that `import netconf` and `netconf --help` are instant.
_HOMES = {
    "Bands": "_results.bands",
    "CrossCorrelation": "_results.coupling",
    "Difference": "_results.difference",
    "Effect": "_results.effect",
    "Measures": "_results.measures",
    "Network": "_results.network",
    "NetworkSeries": "_results.series",
    "Peaks": "_results.coupling",
    "Recording": "_recording.recording",
    "ShuffleComparison": "_results.shuffle",
    "ShuffleControl": "_results.shuffle",
    "Spectrum": "_results.spectrum",
    "Template": "_results.series.template",
    "compare": "_analyses.study.compare",
    "cross_correlation": "_analyses.couple",
    "infer": "_analyses.infer",
    "infer_group": "_analyses.study.group",
    "infer_windows": "_analyses.windows",
    "load": "_analyses.load",
    "max_cross_correlation": "_analyses.couple",
    "read": "_read",
    "regress": "_analyses.study.regress",
    "shuffle_control": "_analyses.shuffle",
}

if not _TYPE_CHECKING:
    __all__ = [*_HOMES, "simulate"]

    def __getattr__(name: str) -> object:
        if name == "simulate":
            return _import_module(".simulate", __name__)
        home = "_core" if name == "__version__" else _HOMES.get(name)
        if home is None:
            raise AttributeError(f"module 'netconf' has no attribute {name!r}")
        globals()[name] = getattr(_import_module(f".{home}", __name__), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
