"""report.html: one file that works offline."""

import base64
import json
import shlex
from collections.abc import Sequence
from pathlib import Path

import jinja2

from runners.reporting.departures import departure
from runners.reporting.findings import (
    Answer,
    Claim,
    Finding,
    GroupTable,
    Measured,
    Methods,
    Omission,
    Picture,
    SpeciesTable,
    Table,
    Verbatim,
    explained,
    heading,
)
from runners.reporting.headlines import how_to_read, value_of
from runners.reporting.states import neutral_notes, state_tables
from runners.reporting.words import few_of_each
from runners.storage import cautions
from runners.storage.folder import write_text
from runners.storage.results import Results
from runners.storage.settings import as_text

_FEW_ROWS, _MOST_ROWS = 12, 500


def write_page(
    results: Results, findings: list[Finding], methods: Methods, left_out: Sequence[str] = ()
) -> Path:
    """`left_out` has a sentence for each part that could not be made."""
    jobs, manifest = results.finished(), results.manifest
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.tests["verbatim"] = lambda block: isinstance(block, Verbatim)
    pictures = [item for item in findings if isinstance(item, Picture)]
    remarks = [note for job in jobs for note in json.loads(job.attrs.get("remarks", "[]"))]
    html = environment.get_template("page.html").render(
        title=manifest.analysis or " / ".join(dict.fromkeys(job.attrs["title"] for job in jobs)),
        command=shlex.join(manifest.words),
        departure=departure(results),
        jobs=len(jobs),
        replicates=len(results.table),
        missing=list(results.missing()),
        notes=[
            *results.doubts,
            *left_out,
            *how_to_read(results),
            *neutral_notes(results),
            *few_of_each(remarks),
        ],
        cautions=cautions.gathered(results),
        claims=[item for item in findings if isinstance(item, Claim)],
        tables=[
            *state_tables(results),
            *(item for item in findings if isinstance(item, Table | GroupTable)),
        ],
        bases=explained(item.basis for item in findings if isinstance(item, Claim)),
        heading=heading(item.source for item in findings if isinstance(item, Claim)),
        measured=[item for item in findings if isinstance(item, Measured)],
        species=[_compact(item) for item in findings if isinstance(item, SpeciesTable)],
        pictures=[(item.caption, _embedded(item.path(results.folder))) for item in pictures],
        means=_means(results),
        methods=methods,
        answers=[item.text for item in findings if isinstance(item, Answer)],
        omissions=[item.text for item in findings if isinstance(item, Omission)],
    )
    path = results.folder.path / "report.html"
    write_text(path, html)
    return path


def _compact(table: SpeciesTable) -> SpeciesTable:
    """Rows of zeros are only counted, and a long column with one value throughout is said once."""
    unchanged, remarks = set(table.unchanged), list(table.remarks)
    rows = [
        [cell.removesuffix(" ± 0") for cell in row]
        for n, row in enumerate(table.rows)
        if n not in unchanged
    ]
    if unchanged:
        remarks.append(
            f"Not listed: {len(unchanged)} of the {len(table.rows)} species, whose rows would be "
            "zeros."
        )
    columns = dict(zip(table.columns, zip(*rows, strict=True), strict=False))
    same = {
        name: cells[0]
        for name, cells in columns.items()
        if len(set(cells)) == 1 and len(rows) > _FEW_ROWS
    }
    if same and len(columns) == len(table.columns):
        remarks.append(
            f"In every row: {'; '.join(f'{name}, {cell}' for name, cell in same.items())}."
        )
        kept = [n for n, name in enumerate(table.columns) if name not in same]
        rows = [[row[n] for n in kept] for row in rows]
        table = table._replace(columns=[table.columns[n] for n in kept])
    return table._replace(rows=rows, remarks=tuple(remarks))


def _embedded(path: Path) -> str:
    return f"data:image/{path.suffix[1:]};base64,{base64.b64encode(path.read_bytes()).decode()}"


def _means(results: Results) -> Table:
    rows, any_caution = [], any(job.cautions for job in results.finished())
    for point, job in results.labelled[:_MOST_ROWS]:
        means = ["missing"] * len(results.measures)
        if job:
            means = [
                value_of(job, name) if name in job.measures else "–" for name in results.measures
            ]
        rows.append([*map(as_text, point.values()), *means])
        if any_caution:
            rows[-1].append(
                f"{cautions.MARK} {cautions.kinds(job)}" if job and job.cautions else ""
            )
    caption = "Mean ± standard error over replicates"
    if len(results.points) > _MOST_ROWS:
        caption += f", for the first {_MOST_ROWS} jobs; summary.csv has them all"
    columns = [*results.manifest.axes, *results.measures.values()]
    return Table(caption, [*columns, "cautions"] if any_caution else columns, rows)
