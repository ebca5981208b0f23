"""What `describe` says, draws and exports."""

import json as json_text
import math
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from foodweb_jax import FileLandscape, FileWeb, FoodWeb, stability
from foodweb_jax.landscapes import ground, measures
from foodweb_jax.parameters import takes_text
from foodweb_jax.readers.files import in_full, listed
from foodweb_jax.webs import structure
from runners.errors import UserError
from runners.planning import overrides
from runners.planning.schema import build
from runners.storage.folder import whole_file
from runners.storage.tables import inert

_WORDS = {
    **structure.DESCRIPTIONS,
    **measures.DESCRIPTIONS,
    "height": "rows",
    "width": "columns",
    "habitat": "cells of habitat",
    "outside": "cells with no data",
    "cell_width_m": "width of a cell, in metres",
    "cell_height_m": "height of a cell, in metres",
    "crs": "coordinate system",
    "leading_eigenvalue": "largest real part of an eigenvalue",
    "verdict": "as a community matrix, it is",
    "undefined_levels": "species with no prey-averaged level",
}
_MOST_EIGENVALUES = 2000


def describe(
    kind: str, file: str, settings: list[str], json: bool, picture: Path | None, export: Path | None
) -> None:
    group = {"web": "web", "map": "landscape"}[kind]
    values: dict[str, Any] = {"path": file}
    reader = FileWeb if kind == "web" else FileLandscape
    for setting in overrides.parse(settings, None):
        key = setting.key.removeprefix(f"{group}.")
        if setting.swept or key == "path":
            advice = f"write a list in brackets, as in {key}=[a,b]"
            raise UserError(f"{setting.text}: {advice if setting.swept else 'FILE is the path'}.")
        values[key] = (overrides.as_typed(setting) if takes_text(reader, key) else setting.values)[
            0
        ]
    _check_outputs(kind, picture, export)
    part = build(reader, values, f"{group}.")
    read = {path for reading in part.file_readings.values() for path in reading.files}
    for path in filter(None, (picture, export)):
        if path.resolve() in read:
            raise UserError(f"{path} is a file being read; choose another name.")
    facts = _web_facts(part.web) if kind == "web" else _map_facts(part)
    if json:
        plain = {k: None if isinstance(v, float) and math.isnan(v) else v for k, v in facts.items()}
        more = {"traits": _trait_values(part.web.traits)} if kind == "web" else {}
        print(json_text.dumps(plain | more | {"notes": part.notes}))
    else:
        print(
            "\n".join(
                [
                    *part.notes,
                    *(
                        f"  {_WORDS[k]}: {_shown(v)}"
                        for k, v in facts.items()
                        if not isinstance(v, list) or v
                    ),
                ]
            )
        )
        if kind == "web" and part.web.traits.shape[1]:
            print("\n".join(["Traits:", *(_trait_line(v) for _, v in part.web.traits.items())]))
    if picture:
        from runners.reporting.figures import lattices, style, webs

        style.save(
            partial(webs.figure, part.web) if kind == "web" else partial(lattices.whole_map, part),
            picture,
        )
    if export:
        _export(part.web, export)


def _check_outputs(kind: str, picture: Path | None, export: Path | None) -> None:
    if picture and picture.suffix.lower() != ".png":
        raise UserError(f"--picture {picture}: the name must end in .png.")
    if export and (kind != "web" or export.suffix.lower() not in (".csv", ".graphml")):
        raise UserError(f"--export {export}: only a web can be exported, as .csv or .graphml.")


def _web_facts(web: FoodWeb) -> dict[str, Any]:
    facts: dict[str, Any] = dict(web.structure())
    level = web.levels()["prey_averaged_level"]
    facts["undefined_levels"] = level.index[level.isna()].tolist()
    if web.signed and len(web.names) <= _MOST_EIGENVALUES:
        judged = stability(web.links.toarray())
        facts |= {
            "leading_eigenvalue": float(judged.leading_eigenvalue),
            "verdict": str(judged.verdict),
        }
    return facts


def _trait_values(traits: pd.DataFrame) -> dict[str, dict[str, Any]]:
    return traits.astype(object).where(traits.notna(), None).to_dict()


def _trait_line(values: pd.Series) -> str:
    known = values.dropna()
    if known.empty:
        return f"  {values.name}: no values"
    if values.dtype.kind == "f":
        ends = known.min(), known.max()
        span = " to ".join(f"{end:.4g}" if end % 1 else in_full(end) for end in ends)
    else:
        span = listed(known.unique(), 5)
    lacking = values.index[values.isna()]
    return f"  {values.name}: {span}" + (f"; none for {listed(lacking, 3)}" if len(lacking) else "")


def _map_facts(landscape: FileLandscape) -> dict[str, Any]:
    habitat = landscape.draw(np.random.default_rng(0))
    facts = {
        "height": landscape.height,
        "width": landscape.width,
        "habitat": int(habitat.sum()),
        "outside": int(np.sum(~landscape.mapped)),
        **measures.structure(habitat, landscape.mapped)._asdict(),
    }
    if size := ground.cell_size(landscape):
        facts |= {"cell_width_m": size.width, "cell_height_m": size.height}
    if landscape.place and landscape.place.crs:
        import pyproj

        facts["crs"] = pyproj.CRS.from_wkt(landscape.place.crs).name
    return facts


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(value[:20]) + (", …" if len(value) > 20 else "")
    if isinstance(value, float):
        return "undefined" if math.isnan(value) else f"{value:.5g}"
    return {True: "yes", False: "no"}[value] if isinstance(value, bool) else str(value)


def _export(web: FoodWeb, path: Path) -> None:
    with whole_file(path) as partial_file:
        if path.suffix.lower() == ".csv":
            links = web.edge_list().map(lambda cell: inert(cell) if isinstance(cell, str) else cell)
            links.to_csv(partial_file, index=False, lineterminator="\n")
        else:
            import networkx

            networkx.write_graphml(web.to_networkx(), partial_file)
