"""The few lines that end a command."""

import shlex
import sys
from collections import Counter
from pathlib import Path

from runners.reporting.departures import departure
from runners.reporting.findings import (
    ANOTHER_WEB,
    BASES,
    VERDICTS,
    Answer,
    Claim,
    Finding,
    Measured,
    Picture,
    SpeciesTable,
    Table,
    heading,
)
from runners.reporting.headlines import MOST_LINES, headlines, how_to_read
from runners.reporting.states import neutral_notes, state_lines
from runners.reporting.tracking.location import Location
from runners.reporting.tracking.tracker import Tracker
from runners.storage import cautions
from runners.storage.results import Results
from runners.storage.zones import ZONE


def print_summary(results: Results, findings: list[Finding], tracker: Tracker) -> None:
    if results.finished():
        lines = [*results.doubts, *(f"Caution: {one.text}" for one in cautions.gathered(results))]
        lines += headlines(results)
        lines += state_lines(results, MOST_LINES)
        lines += [
            *(item.text for item in findings if isinstance(item, Answer)),
            *how_to_read(results),
            *neutral_notes(results),
        ]
        lines += _verdicts(results, findings)
        if results.manifest.design != "grid":
            lines += _strongest([item for item in findings if isinstance(item, Table)])
        tables = [item for item in findings if isinstance(item, SpeciesTable) and item.named]
        if len(tables) == 1 or (tables and "net_loss" in results.table):
            lines += _first_species(tables[0])
        print("\n".join([*lines, *_places(results, findings, tracker)]), flush=True)

    missing = list(results.missing())
    if missing:
        lines = [f"{len(missing)} of {len(results.points)} jobs have no result:"]
        lines += [f"  {name}: {reason}" for name, reason in missing[:MOST_LINES]]
        if len(missing) > MOST_LINES:
            lines.append(f"  and {len(missing) - MOST_LINES} more")
        lines.append(f"The same command runs only those again, in {_short(results.folder.path)}.")
        print("\n".join(lines), file=sys.stderr)


def _verdicts(results: Results, findings: list[Finding]) -> list[str]:
    claims = [item for item in findings if isinstance(item, Claim)]
    counts, lines = Counter(claim.verdict for claim in claims), []
    if claims:
        said = ", ".join(f"{counts[verdict]} {verdict}" for verdict in VERDICTS if counts[verdict])
        lines.append(f"{heading(claim.source for claim in claims)}: {said}")
    for basis, why in BASES.items():
        if marked := sum(claim.basis == basis for claim in claims):
            lines.append(f"No independent test, as {why}: {marked} of them")
    if any(claim.tolerance == ANOTHER_WEB for claim in claims):
        lines.append("They are about the experiment's own web, so none is judged on this one.")
    if own := sum(isinstance(item, Measured) for item in findings):
        lines.append(f"Findings of our own, without a verdict: {own}, in the report")
    return [*lines, note] if lines and (note := departure(results)) else lines


def _strongest(tables: list[Table]) -> list[str]:
    rows = next((table.rows for table in tables if "correlation" in table.columns), [])
    lines = [f"  {row[2]}: {row[3]} ({row[4]})" for row in rows if row[0] == rows[0][0]]
    return [f"Partial rank correlations with {rows[0][0]} (95% interval):", *lines] if rows else []


def _first_species(table: SpeciesTable) -> list[str]:
    rows = table.rows[:5] if table.notable is None else table.rows[: min(table.notable, 5)]
    lines = [f"{table.caption} (the report has them all):"] if rows else []
    for name, *cells in rows:
        shown = [n for n in table.brief if cells[n]]
        said = (
            f"{table.columns[1 + n].removesuffix(' ± SE')} {cells[n].removesuffix(' ± 0')}"
            for n in shown
        )
        lines.append(f"  {name}: {', '.join(said)}")
    return [*lines, *table.remarks]


def _places(results: Results, findings: list[Finding], tracker: Tracker) -> list[str]:
    folder = results.folder
    lines = []
    if (folder.path / "results.nc").exists():
        table = " and summary.csv" if (folder.path / "summary.csv").exists() else ""
        lines.append(f"Results: {_short(folder.path / 'results.nc')}{table}")
    if (folder.path / "report.html").exists():
        lines.append(f"Report:  {_short(folder.path / 'report.html')}")
    if ZONE in results.manifest.axes and (folder.path / "zones.csv").exists():
        lines.append(f"Zones:   {_short(folder.path / 'zones.csv')}")
    if (folder.path / "methods.md").exists():
        lines.append(f"Methods: {_short(folder.path / 'methods.md')}")
    pictures = [item.path(folder) for item in findings if isinstance(item, Picture)]
    if len(pictures) == 1:
        lines.append(f"Figure:  {_short(pictures[0])}")
    elif pictures:
        lines.append(f"Figures: {_short(folder.figures)}")
    if tracker.working and tracker.location:
        where = tracker.location.shown
        if not where.startswith("http"):
            usual = tracker.location.store == Location.of(None, None).store
            store = "" if usual else f" {shlex.quote(f'tracking.uri={where}')}"
            where = f"{shlex.quote(_short(Path(sys.executable)))} -m runners.ui{store}"
        lines.append(f"MLflow:  {where}")
    if others := len(folder.job_ids().difference(results.manifest.jobs)):
        lines.append(
            f"These results leave out {others} other job{'s' * (others > 1)} of earlier commands "
            "in this folder. To merge them all: "
            + shlex.join(["foodweb", "report", _short(folder.path), "--all"])
        )
    return lines


def _short(path: Path) -> str:
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)
