"""The structural measures of a food web. `eats` is sparse and boolean: [consumer, resource].

A cannibal link counts as a link, and is left out of every other measure.
"""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

DESCRIPTIONS = {
    "species": "species",
    "links": "feeding links, L",
    "cannibals": "cannibal links",
    "connectance": "directed connectance, L/S^2",
    "basal": "species that are eaten, and eat no other",
    "top": "species that eat, and are eaten by no other",
    "basal_share": "share of basal species",
    "intermediate_share": "share of species that both eat and are eaten",
    "top_share": "share of top species",
    "mean_prey_averaged_level": "mean prey-averaged trophic level",
    "max_prey_averaged_level": "highest prey-averaged trophic level",
    "mean_shortest_path_level": "mean shortest-path trophic level",
    "max_shortest_path_level": "highest shortest-path trophic level",
    "omnivory": "share of species that feed on more than one prey-averaged level",
    "generality": "resources per consumer",
    "vulnerability": "consumers per resource",
    "generality_sd": "SD of species' numbers of resources, over its mean",
    "vulnerability_sd": "SD of species' numbers of consumers, over its mean",
    "modularity": "modularity of the undirected web, by the Louvain method",
}


def measures(eats: sparse.csr_array, producers: np.ndarray | None = None) -> dict[str, float]:
    """A measure is NaN where it is undefined. Means of levels leave out undefined levels."""
    count, others = eats.shape[0], _without_cannibals(eats)
    resources, consumers = others.sum(axis=1), others.sum(axis=0)
    eating, eaten = resources > 0, consumers > 0
    found = {
        "species": count,
        "links": eats.nnz,
        "cannibals": eats.nnz - others.nnz,
        "connectance": _ratio(eats.nnz, count**2),
        "basal": int(np.sum(eaten & ~eating)),
        "top": int(np.sum(eating & ~eaten)),
        "basal_share": _ratio(np.sum(eaten & ~eating), count),
        "intermediate_share": _ratio(np.sum(eaten & eating), count),
        "top_share": _ratio(np.sum(eating & ~eaten), count),
        "generality": _ratio(others.nnz, eating.sum()),
        "vulnerability": _ratio(others.nnz, eaten.sum()),
        "generality_sd": resources.std() / resources.mean() if others.nnz else np.nan,
        "vulnerability_sd": consumers.std() / consumers.mean() if others.nnz else np.nan,
        "modularity": _modularity(others) if others.nnz else np.nan,
    }
    both = levels(eats, producers)
    for name, values in both.items():
        defined = values[np.isfinite(values)]
        found[f"mean_{name}"] = _ratio(defined.sum(), len(defined))
        found[f"max_{name}"] = defined.max() if len(defined) else np.nan
    found["omnivory"] = _ratio(_omnivores(others, both["prey_averaged_level"], producers), count)
    return {name: found[name] for name in DESCRIPTIONS}


def levels(eats: sparse.csr_array, producers: np.ndarray | None = None) -> dict[str, np.ndarray]:
    """Both levels are 1 for a species that feeds on the environment alone.

    By default those that eat no other species do so. The shortest path is undefined with no chain
    down to the environment; the prey-averaged level also for all that feed on such a species.
    """
    others = _without_cannibals(eats)
    resources = others.sum(axis=1)
    producers = resources == 0 if producers is None else producers
    shortest = 1 + _distance_above(others, producers)
    defined = np.flatnonzero(np.isinf(_distance_above(others, np.isinf(shortest))))
    averaged = np.full(len(resources), np.nan)
    if len(defined):
        diet = (
            sparse.diags_array(1 / (resources + producers)[defined]) @ others[defined][:, defined]
        )
        system, ones = (
            sparse.csc_array(sparse.eye_array(len(defined)) - diet),
            np.ones(len(defined)),
        )
        # In a large web a direct solver fills in, and takes the cube of its size.
        solved, failed = (
            linalg.gmres(system, ones, rtol=1e-13, maxiter=20) if len(ones) > 500 else (ones, 1)
        )
        averaged[defined] = linalg.spsolve(system, ones) if failed else solved
    return {
        "prey_averaged_level": averaged,
        "shortest_path_level": np.where(np.isinf(shortest), np.nan, shortest),
    }


def _without_cannibals(eats: sparse.csr_array) -> sparse.csr_array:
    return sparse.csr_array(sparse.tril(eats, -1) + sparse.triu(eats, 1), dtype=float)


def _distance_above(others: sparse.csr_array, sources: np.ndarray) -> np.ndarray:
    """The fewest links from any of `sources` up to each species."""
    if not sources.any():
        return np.full(len(sources), np.inf)
    # Unlike an array, a matrix narrows its indices to the 32 bits that SciPy 1.14 needs here.
    upward = sparse.csc_matrix((others.data, others.indices, others.indptr), others.shape)
    return csgraph.dijkstra(upward, indices=np.flatnonzero(sources), unweighted=True, min_only=True)


def _omnivores(others: sparse.csr_array, level: np.ndarray, producers: np.ndarray | None) -> int:
    diets = np.split(level[others.indices], others.indptr[1:-1])
    mixed = np.array([len(diet) > 1 and np.ptp(diet) > 1e-9 for diet in diets])
    return int(np.sum(mixed | (producers is not None and producers & (others.sum(axis=1) > 0))))


def _modularity(others: sparse.csr_array) -> float:
    import networkx

    graph = networkx.from_scipy_sparse_array(((others + others.T) > 0).astype(float))
    return networkx.community.modularity(
        graph, networkx.community.louvain_communities(graph, seed=0)
    )


def _ratio(part: float, whole: float) -> float:
    return float(part / whole) if whole else np.nan
