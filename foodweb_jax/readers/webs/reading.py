"""Read any file of a web: pick its reader, then orient its links and settle their values."""

import re
import unicodedata
from collections import Counter

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from foodweb_jax.readers import cells, files
from foodweb_jax.readers.files import FileProblem, tidy
from foodweb_jax.readers.webs import edge_lists, tables
from foodweb_jax.readers.webs.links import Links, limit_species
from foodweb_jax.readers.webs.settings import WebSettings


def read_web(settings: WebSettings, notes: list[str]) -> tuple[sparse.coo_array, list[str], bool]:
    """The links as [consumer, resource], the species' names, and whether the links are signed."""
    links = _without(_links(settings, notes), settings.exclude, notes)
    links = links if links.table else _with_similar_names(links, settings.similar, notes)
    if not links.values.any():
        raise FileProblem("it has no links")
    kind = settings.values or ("signed" if (links.values < 0).any() else "weighted")
    if kind != "signed" and (links.values < 0).any():
        raise FileProblem(f"it has negative values, so it cannot be read with values={kind}")
    pairs = _one_for_each_pair(links, kind, settings.repeats, notes)
    if kind == "weighted" and pairs["value"].nunique() == 1:
        kind = "binary"

    turned = settings.orientation in ("rows_eat_columns", "first_eats_second")
    if links.stated and settings.orientation:
        raise FileProblem("it says itself who eats whom, so orientation must be left out")
    first, second = ("row", "column") if links.table else ("first of a pair", "second")
    # By default the second eats the first, or is affected by it; but a signed table is a
    # community matrix, in which the column affects the row.
    second_receives = turned if kind == "signed" and links.table else not turned
    receiver, giver = (second, first) if second_receives else (first, second)
    if kind == "signed":
        notes.append(f"Values are signed: each is the effect of the {giver} on the {receiver}.")
    elif links.stated:
        notes.append(f"Links are {kind}.")
    else:
        notes.append(
            f"Links are {kind}, and the {receiver} eats the {giver}. If not, set orientation."
        )
    at = (pairs["second"], pairs["first"]) if second_receives else (pairs["first"], pairs["second"])
    values = np.ones(len(pairs)) if kind == "binary" else pairs["value"]
    names = [re.sub(r"^'(?=[=+@-])", "", name) for name in links.names]  # as we export them
    matrix = sparse.coo_array((values, at), shape=(len(names),) * 2)
    return matrix, names, kind == "signed"


def _links(settings: WebSettings, notes: list[str]) -> Links:
    kind = files.signature(settings.path)
    if kind == "netcdf":
        return _from_result(settings, notes)
    if kind == "xlsx":
        grid = cells.read_sheet(settings.path, settings.sheet)
    elif kind == "text":
        text = files.read_text(settings.path, settings.encoding, notes)
        if text.lstrip().startswith("<") and "graphml" in text[:5000]:
            return _from_graphml(text, settings, notes)
        grid = cells.split_text(text, settings.delimiter)
    else:
        raise FileProblem(f"a web cannot be read from {kind}; save it as CSV, xlsx or GraphML")
    grid = grid.cut(~grid.blank.all(axis=1), ~grid.blank.all(axis=0))
    if settings.layout == "list" or (
        settings.layout is None and edge_lists.is_list(grid, settings)
    ):
        return edge_lists.read(grid, settings, notes)
    return tables.read(grid, settings, notes)


def _from_graphml(text: str, settings: WebSettings, notes: list[str]) -> Links:
    import networkx

    limit_species(text.count("<node "))
    try:
        graph = networkx.parse_graphml(
            re.sub(r"^\s*(<\?xml.*?\?>)?", "", text), force_multigraph=True
        )
    except Exception as error:  # the XML parser and networkx each have their own errors
        raise FileProblem(f"it cannot be read as GraphML ({error})") from None
    if not graph.is_directed():
        raise FileProblem("its graph is undirected, so it does not say who eats whom")
    names = [
        tidy(str(data.get("name", data.get("label", node))))
        for node, data in graph.nodes(data=True)
    ]
    if len(set(names)) < len(names):
        raise FileProblem(f'two nodes have the name "{Counter(names).most_common(1)[0][0]}"')
    index, key = {node: i for i, node in enumerate(graph)}, settings.weight_column or "weight"
    weights = [
        data.get(key, graph.graph.get("edge_default", {}).get(key))
        for *_, data in graph.edges(data=True)
    ]
    if settings.weight_column is None and set(weights) <= {None}:
        weights = [1] * len(weights)
    values = pd.to_numeric(pd.Series(weights), errors="coerce").to_numpy(float)
    if not np.isfinite(values).all():
        raise FileProblem(
            f'some edges have no number as their "{key}"; mend them, or set weight_column'
        )
    notes.append("It is GraphML, in which the source of an edge is the first of its pair.")
    ends = np.array([[index[a], index[b]] for a, b in graph.edges()], int).reshape(-1, 2)
    return Links(names, ends[:, 0], ends[:, 1], values)


def _from_result(settings: WebSettings, notes: list[str]) -> Links:
    try:
        with xr.open_dataset(settings.path, engine="netcdf4") as result:
            chosen = result[["eats", "final_abundance"]].isel(replicate=settings.replicate).load()
        alive = np.flatnonzero(chosen.final_abundance.transpose("species").values > 0)
    except (OSError, KeyError, IndexError, ValueError):
        problem = (
            f"it must be one job's result, with a recorded web and a replicate {settings.replicate}"
        )
        raise FileProblem(problem) from None
    consumers, resources = np.nonzero(chosen.eats.values[np.ix_(alive, alive)])
    notes.append(f"It is the surviving web of replicate {settings.replicate} of a result.")
    names = [str(name) for name in chosen.species.values[alive]]
    return Links(names, resources, consumers, np.ones(len(consumers)), stated=True)


def _without(links: Links, exclude: tuple[str, ...], notes: list[str]) -> Links:
    folded = np.array([name.casefold() for name in links.names], object)
    kept = np.ones(len(folded), bool)
    for name in exclude:
        matches = np.array(links.names, object) == tidy(name)
        matches = matches if matches.any() else folded == tidy(name).casefold()
        if not matches.any():
            raise FileProblem(f'exclude names "{name}", which is not in it')
        kept &= ~matches
    for name in np.array(links.names, object)[
        kept & np.isin(folded, ["total", "totals", "sum", "grand total"])
    ]:
        raise FileProblem(f'"{name}" looks like a total, not a species; add it to exclude')
    if exclude:
        notes.append(f"Left out: {', '.join(exclude)}.")
    number, used = np.cumsum(kept) - 1, kept[links.first] & kept[links.second]
    return links._replace(
        names=[name for name, keep in zip(links.names, kept, strict=True) if keep],
        first=number[links.first[used]],
        second=number[links.second[used]],
        values=links.values[used],
    )


def _with_similar_names(links: Links, similar: str | None, notes: list[str]) -> Links:
    """In a list, "Perch" and "perch." are more often a slip than two species."""
    keys = [unicodedata.normalize("NFKC", name).casefold().rstrip(".,;") for name in links.names]
    number, _ = pd.factorize(np.array(keys, object))
    first = np.unique(number, return_index=True)[1]
    if len(first) == len(keys) or similar == "distinct":
        return links
    twin = np.setdiff1d(np.arange(len(keys)), first)[0]
    pair = f'"{links.names[first[number[twin]]]}" and "{links.names[twin]}"'
    if similar is None:
        raise FileProblem(f"{pair} may be one species; set similar to merge or distinct")
    notes.append(f"Similar names, such as {pair}, are merged.")
    names = [links.names[i] for i in first]
    return links._replace(names=names, first=number[links.first], second=number[links.second])


def _one_for_each_pair(
    links: Links, kind: str, repeats: str | None, notes: list[str]
) -> pd.DataFrame:
    pairs = pd.DataFrame({"first": links.first, "second": links.second, "value": links.values})
    ends = ["first", "second"]
    if repeated := int(pairs.duplicated(ends).sum()):
        notes.append(
            f"{repeated} repeated links are merged" + (f", by their {repeats}." if repeats else ".")
        )
        pairs = (
            pairs.groupby(ends, as_index=False).agg(repeats) if repeats else pairs.drop_duplicates()
        )
        clashes = pairs[pairs.duplicated(ends)]
        if len(clashes) and kind != "binary":
            a, b = (links.names[clashes[end].iloc[0]] for end in ends)
            raise FileProblem(
                f'"{a}" and "{b}" are linked twice, with different values; set repeats to sum or '
                "mean"
            )
    return pairs[pairs["value"] != 0].drop_duplicates(ends)
