"""report.html: one file that works offline."""

import base64
import json
import shlex
from collections.abc import Sequence
from pathlib import Path

import jinja2

from runners.reporting.departures import departure
from runners.reporting.findings import (
    Claim,
    Finding,
    Measured,
    Picture,
    SpeciesTable,
    Table,
    heading,
)
from runners.reporting.headlines import how_to_read, value_of
from runners.storage import cautions
from runners.storage.folder import write_text
from runners.storage.results import Results
from runners.storage.settings import as_text

_MOST_ROWS = 500


def write_page(results: Results, findings: list[Finding], left_out: Sequence[str] = ()) -> Path:
    """`left_out` has a sentence for each part that could not be made."""
    jobs, manifest = results.finished(), results.manifest
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    pictures = [item for item in findings if isinstance(item, Picture)]
    remarks = [note for job in jobs for note in json.loads(job.attrs.get("remarks", "[]"))]
    html = environment.get_template("page.html").render(
        title=manifest.analysis or " / ".join(dict.fromkeys(job.attrs["title"] for job in jobs)),
        command=shlex.join(manifest.words),
        departure=departure(results),
        jobs=len(jobs),
        replicates=len(results.table),
        missing=list(results.missing()),
        notes=[*results.doubts, *left_out, *how_to_read(results), *dict.fromkeys(remarks)],
        cautions=cautions.gathered(results),
        claims=[item for item in findings if isinstance(item, Claim)],
        tables=[item for item in findings if isinstance(item, Table)],
        heading=heading(item.source for item in findings if isinstance(item, Claim)),
        measured=[item for item in findings if isinstance(item, Measured)],
        species=[item for item in findings if isinstance(item, SpeciesTable)],
        pictures=[(item.caption, _embedded(item.path(results.folder))) for item in pictures],
        means=_means(results),
        settings=_settings(results),
        references=dict.fromkeys(job.attrs.get("references", "") for job in jobs),
        versions=json.loads(jobs[0].attrs["versions"]),
        device=jobs[0].attrs["device"],
    )
    path = results.folder.path / "report.html"
    write_text(path, html)
    return path


def _embedded(path: Path) -> str:
    return f"data:image/{path.suffix[1:]};base64,{base64.b64encode(path.read_bytes()).decode()}"


def _means(results: Results) -> Table:
    rows, any_caution = [], any(job.cautions for job in results.finished())
    for point, job in list(zip(results.points, results.outlines, strict=True))[:_MOST_ROWS]:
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


def _settings(results: Results) -> Table:
    values: dict[str, dict[str, None]] = {}
    for job in results.finished():
        for key, value in job.parameters.items():
            values.setdefault(key, {})[as_text(value)] = None
    rows = [[key, ", ".join(list(seen)[:_MOST_ROWS])] for key, seen in values.items()]
    return Table("The settings of the finished jobs", ["key", "values"], rows)
