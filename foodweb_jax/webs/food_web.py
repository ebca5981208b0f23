"""One particular web, whatever its source."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import sparse

from foodweb_jax.parameters import ParameterError
from foodweb_jax.webs import structure

if TYPE_CHECKING:
    import networkx


class FoodWeb:
    """One food web, with its species' `names` and traits.

    `links[i, j]` is the weight with which i eats j or, if `signed`, the effect of j on i.
    `producers` marks species that also feed on the environment, as Webworld's do. `traits` is a
    table whose index holds the names; a species that it lacks gets NaN. `units` gives the unit of
    each trait for which it is known, as in {"M": "kg"}.
    """

    def __init__(
        self,
        links: Any,
        names: Sequence[str] | None = None,
        *,
        signed: bool = False,
        producers: np.ndarray | None = None,
        traits: pd.DataFrame | None = None,
        units: Mapping[str, str] | None = None,
    ) -> None:
        self.links = sparse.csr_array(links, dtype=float)
        self.links.eliminate_zeros()
        self.links.sort_indices()
        count = self.links.shape[0]
        self.names = [str(name) for name in (range(1, count + 1) if names is None else names)]
        if not count == self.links.shape[1] == len(self.names):
            raise ParameterError(
                "links.shape", self.links.shape, "must be square, with a row for each name"
            )
        self.signed, self.producers, self._traits = signed, producers, None
        self.units = dict(units or {})
        if traits is not None:
            labels = traits.index.map(str)
            if labels.has_duplicates or (
                len(labels) and count and not labels.isin(self.names).any()
            ):
                raise ParameterError("traits.index", list(labels), "must hold the names, each once")
            self._traits = traits.set_axis(labels).reindex(self.names)

    @property
    def traits(self) -> pd.DataFrame:
        """A row for each species, in the order of `names`. It has no column if none is known."""
        return pd.DataFrame(index=self.names) if self._traits is None else self._traits

    @property
    def eats(self) -> sparse.csr_array:
        """Booleans, [consumer, resource]. In a signed web, i eats j if i gains and j loses."""
        gains = self.links > 0
        return sparse.csr_array(gains.multiply((self.links < 0).T)) if self.signed else gains

    def among(self, kept: np.ndarray) -> "FoodWeb":
        """The web of those species for which `kept` is true."""
        at = np.flatnonzero(kept)
        producers = None if self.producers is None else self.producers[at]
        names = [self.names[i] for i in at]
        return FoodWeb(
            self.links[at][:, at],
            names,
            signed=self.signed,
            producers=producers,
            traits=self._traits,
            units=self.units,
        )

    def structure(self) -> dict[str, float]:
        """The measures of `structure.DESCRIPTIONS`."""
        return structure.measures(self.eats, self.producers)

    def levels(self) -> pd.DataFrame:
        """Each species' two trophic levels. One is NaN where it is undefined."""
        return pd.DataFrame(structure.levels(self.eats, self.producers), self.names)

    def edge_list(self) -> pd.DataFrame:
        """A row for each link. A species with no link has a row with no consumer."""
        links, names = self.links.tocoo(), np.array(self.names, object)
        columns = (
            ["source", "target", "coefficient"]
            if self.signed
            else ["resource", "consumer", "weight"]
        )
        alone = np.delete(names, np.union1d(links.row, links.col))
        rows = [*zip(names[links.col], names[links.row], links.data, strict=True)]
        return pd.DataFrame([*rows, *((name, "", np.nan) for name in alone)], columns=columns)

    def to_networkx(self) -> "networkx.DiGraph":
        """Edges point from the resource to the consumer, and nodes carry the traits.

        The graph has their units, under names such as `M.units`.
        """
        import networkx

        graph = networkx.from_scipy_sparse_array(self.links.T, create_using=networkx.DiGraph)
        for trait in self.traits.columns.difference(["name", "label"], sort=False):
            values = self.traits[trait].reset_index(drop=True).dropna()
            networkx.set_node_attributes(graph, values.to_dict(), str(trait))
        graph.graph |= {f"{trait}.units": unit for trait, unit in self.units.items()}
        return networkx.relabel_nodes(graph, dict(enumerate(self.names)))

    def __repr__(self) -> str:
        return f"FoodWeb({len(self.names)} species, {self.links.nnz} links)"
