"""Reading large maps and webs. Four times the size should take about four times as much."""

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


def main() -> None:
    idle = np.array(measure_process("-c", "import foodweb_jax"))
    with tempfile.TemporaryDirectory() as folder:
        for what, write, sizes in (
            ("ASCII grid of side", write_map, (2000, 4000)),
            ("table of species:", write_table, (2500, 5000)),
        ):
            for size in sizes:
                code = f"import foodweb_jax; foodweb_jax.{write(Path(folder, 'file.txt'), size)}"
                cost = measure_process("-c", code) - idle
                show(f"{what} {size:,}", "{:.1f} s, {:.0f} MB".format(*cost))


if __name__ == "__main__":
    main()
