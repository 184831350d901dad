"""The measures of Rubinov and Sporns (2010), for many (graphs, nodes, nodes) weights at once.

Shortest paths and modules are in `rust/graph`. `benchmarks/measures.py` times them beside a
graph library, which has to be handed each resampled graph edge by edge.
"""

from collections.abc import Callable

import numpy as np

from ..._base.engine import Engine
from ..._base.types import Array, Flags
from ..._core import modules, shortest_paths

Measured = dict[str, Array]
Algorithm = Callable[[Array, Engine], Measured]
_LOUVAIN_STARTS = 4


def _degrees(weights: Array, _: Engine) -> Measured:
    """Of a symmetric graph; a directed one's are those of the edges that go out."""
    degree = np.count_nonzero(weights, axis=2)
    density = degree.mean(axis=1) / (degree.shape[1] - 1)
    return {"density": density, "degree": degree, "weighted_degree": weights.sum(axis=2)}


def _directed_degrees(weights: Array, engine: Engine) -> Measured:
    outward, inward = _degrees(weights, engine), _degrees(weights.mT, engine)
    found = {"density": outward["density"]}
    for name in ("degree", "weighted_degree"):
        found[name] = outward[name] + inward[name]
        found[name.replace("degree", "in_degree")] = inward[name]
        found[name.replace("degree", "out_degree")] = outward[name]
    return found


def _paths(weights: Array, engine: Engine) -> Measured:
    return dict(zip(("efficiency", "betweenness"), shortest_paths(engine, weights), strict=True))


def _clustering(weights: Array, _: Engine) -> Measured:
    """Fagiolo's (2007), which for a symmetric graph is that of Onnela et al. (2005)."""
    roots, is_edge = np.cbrt(weights), weights > 0
    roots = roots + roots.mT
    degree = is_edge.sum(axis=1) + is_edge.sum(axis=2)
    possible = 2 * (degree * (degree - 1) - 2 * (is_edge & is_edge.mT).sum(axis=2))
    return {"clustering": np.einsum("gij,gij->gi", roots @ roots, roots) / np.maximum(possible, 1)}


def _eigenvector(weights: Array, _: Engine) -> Measured:
    from scipy.linalg import eigh

    last, centrality = weights.shape[1] - 1, np.zeros(weights.shape[:2])
    for row, graph in zip(centrality, weights, strict=True):
        if graph.any():
            vectors = eigh(graph + graph.T, subset_by_index=(last, last), check_finite=False)[1]
            row[:] = np.abs(vectors[:, 0])
    return {"eigenvector": centrality}


def _modules(weights: Array, engine: Engine) -> Measured:
    modularity, labels = modules(
        engine, np.ascontiguousarray(weights + weights.mT), _LOUVAIN_STARTS
    )
    return {"modularity": modularity + 0.0, "module": labels}


_SYMMETRIC: dict[str, Algorithm] = {
    "density": _degrees,
    "efficiency": _paths,
    "degree": _degrees,
    "weighted_degree": _degrees,
    "clustering": _clustering,
    "betweenness": _paths,
    "eigenvector": _eigenvector,
    "modularity": _modules,
}
_DIRECTED = _SYMMETRIC | dict.fromkeys(
    ["density"]
    + [f"{kind}{way}degree" for kind in ("", "weighted_") for way in ("", "in_", "out_")],
    _directed_degrees,
)


def algorithms(is_directed: bool) -> dict[str, Algorithm]:
    """What gives each measure, along with any that come for free."""
    return _DIRECTED if is_directed else _SYMMETRIC


def among(present: Flags, algorithm: Algorithm, weights: Array, engine: Engine) -> Measured:
    """Of the nodes that are present. The others are unknown, which is not to be unconnected."""
    if present.all():
        return algorithm(weights, engine)
    found = algorithm(np.ascontiguousarray(weights[:, present][:, :, present]), engine)
    for name, values in found.items():
        if values.ndim == 2:
            found[name] = np.full(weights.shape[:2], np.nan)
            found[name][:, present] = values
    return found


def largest(name: str, n_nodes: int, is_directed: bool) -> float:
    """The most that a measure can be."""
    if "degree" not in name:
        return 1
    return (n_nodes - 1) * (2 if is_directed and name in _SYMMETRIC else 1)
