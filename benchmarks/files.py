"""Reading large maps and webs. Four times the size should take about four times as much."""

import functools
import json
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.timing import measure_process, show


def write_map(path: Path, side: int) -> str:
    values = np.random.default_rng(0).integers(0, 9, (side, side))
    header = f"ncols {side}\nnrows {side}\nxllcorner 0\nyllcorner 0\ncellsize 1"
    np.savetxt(path, values, "%d", header=header, comments="")
    return f"FileLandscape(path={str(path)!r})"


def write_table(path: Path, species: int) -> str:
    links = np.random.default_rng(0).random((species, species)) < 10 / species
    names = [f"s{n}" for n in range(species)]
    rows = (
        ",".join([name, *np.where(row, "1", "0")]) for name, row in zip(names, links, strict=True)
    )
    path.write_text("\n".join([",".join(["", *names]), *rows]))
    return f"FileWeb(path={str(path)!r})"


def chain(links: int) -> list[tuple[int, int]]:
    """Distinct pairs of 2,000 species."""
    return [divmod(int(n), 2000) for n in np.random.default_rng(0).choice(2000**2, links, False)]


def write_links(kind: str, path: Path, links: int) -> str:
    pairs, names = chain(links), [f"s{n}" for n in range(2000)]
    arcs = [f"{a + 1} {b + 1} 1.5" for a, b in pairs]
    lines = {
        "GloBI": ["source,interaction,target", *(f"s{a},eats,s{b}" for a, b in pairs)],
        "GATEWAy": [
            "con.taxonomy,res.taxonomy,con.mass,res.mass",
            *(f"s{a},s{b},{a},{b}" for a, b in pairs),
        ],
        "JSON": [json.dumps([{"prey": f"s{a}", "predator": f"s{b}"} for a, b in pairs])],
        "Pajek": ["*Vertices 2000", "*Arcs", *arcs],
        "SCOR": ["Title", "2000 2000", *names, *["-1"] * 4, *arcs, "-1"],
        "GML": [
            "graph [ directed 1",
            *(f"node [ id {n} ]" for n in range(2000)),
            *(f"edge [ source {a} target {b} ]" for a, b in pairs),
            "]",
        ],
    }
    path.write_text("\n".join(lines[kind]))
    return f"FileWeb(path={str(path)!r})"


def write_points(path: Path, side: int) -> str:
    y, x = np.indices((side, side)).reshape(2, -1)
    np.savetxt(path, np.column_stack([x, y, (x + y) % 3]), "%d", header="x y cover", comments="")
    return f"FileLandscape(path={str(path)!r})"


def main() -> None:
    idle = np.min([measure_process("-c", "import foodweb_jax") for _ in range(3)], axis=0)
    with tempfile.TemporaryDirectory() as folder:
        for what, write, sizes in (
            ("ASCII grid of side", write_map, (2000, 4000)),
            ("table of species:", write_table, (2500, 5000)),
            ("list of points of side", write_points, (300, 600)),
            *(
                (f"{kind}, links:", functools.partial(write_links, kind), (40_000, 160_000))
                for kind in ("GloBI", "GATEWAy", "JSON", "Pajek", "SCOR", "GML")
            ),
        ):
            for size in sizes:
                code = f"import foodweb_jax; foodweb_jax.{write(Path(folder, 'file.txt'), size)}"
                cost = measure_process("-c", code) - idle
                show(f"{what} {size:,}", "{:.1f} s, {:.0f} MB".format(*cost))


if __name__ == "__main__":
    main()
