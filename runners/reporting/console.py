"""The few lines that end a command."""

import shlex
import sys
from collections import Counter
from pathlib import Path

import numpy as np

from foodweb_jax.analysis.estimates import Estimate
from foodweb_jax.datasets import ADVICE, Status
from runners.reporting.departures import departure
from runners.reporting.findings import (
    ANOTHER_WEB,
    VERDICTS,
    Claim,
    Finding,
    Measured,
    Picture,
    SpeciesTable,
    Table,
    heading,
)
from runners.reporting.tracking.location import Location
from runners.reporting.tracking.tracker import Tracker
from runners.storage.results import Results
from runners.storage.settings import label

_MOST_LINES = 12


def print_summary(results: Results, findings: list[Finding], tracker: Tracker) -> None:
    if results.finished():
        lines = [*results.doubts, *_headlines(results), *status_notes(results)]
        lines += _verdicts(results, findings)
        if results.manifest.design != "grid":
            lines += _strongest([item for item in findings if isinstance(item, Table)])
        tables = [item for item in findings if isinstance(item, SpeciesTable) and item.named]
        if len(tables) == 1 or (tables and "net_loss" in results.measures):
            lines += _first_species(tables[0])
        print("\n".join([*lines, *_places(results, findings, tracker)]), flush=True)

    missing = list(results.missing())
    if missing:
        lines = [f"{len(missing)} of {len(results.points)} jobs have no result:"]
        lines += [f"  {name}: {reason}" for name, reason in missing[:_MOST_LINES]]
        if len(missing) > _MOST_LINES:
            lines.append(f"  and {len(missing) - _MOST_LINES} more")
        print("\n".join([*lines, "The same command runs only those again."]), file=sys.stderr)


def status_notes(results: Results) -> list[str]:
    """A line for each way in which replicates did not end normally."""
    codes = np.asarray(results.table.get("status", []))
    if not len(codes):
        return []
    after_event = np.concatenate([job.failed_after_event for job in results.finished()])
    lines = []
    for code in (code for code in Status if code != Status.OK):
        name = code.name.lower()
        if count := np.sum((codes == code) & ~after_event):
            lines.append(
                f"{count} of {len(codes)} replicates have the status {name}: {ADVICE[code]}."
            )
        if count := np.sum((codes == code) & after_event):
            lines.append(
                f"In {count} of {len(codes)} replicates only the perturbed run has the status "
                f"{name}, and not its control: after the event, {ADVICE[code].partition(';')[0]}. "
                "The means leave them out, and so may understate its effect."
            )
    return lines


def _verdicts(results: Results, findings: list[Finding]) -> list[str]:
    claims = [item for item in findings if isinstance(item, Claim)]
    counts, lines = Counter(claim.verdict for claim in claims), []
    if claims:
        said = ", ".join(f"{counts[verdict]} {verdict}" for verdict in VERDICTS if counts[verdict])
        lines.append(f"{heading(claim.source for claim in claims)}: {said}")
    if any(claim.tolerance == ANOTHER_WEB for claim in claims):
        lines.append("They are about the experiment's own web, so none is judged on this one.")
    if own := sum(isinstance(item, Measured) for item in findings):
        lines.append(f"Findings of our own, without a verdict: {own}, in the report")
    return [*lines, note] if lines and (note := departure(results)) else lines


def _headlines(results: Results) -> list[str]:
    """Each headline measure of each job or, in a large sweep, of its lowest and highest job."""
    lines = []
    firsts: dict[str, tuple] = {}  # points that repeat a job are shown once
    for point, job in results.with_points():
        if job.id not in firsts:
            firsts[job.id] = label(point), job.estimates(), job
    jobs = list(firsts.values())
    for name, text in results.measures.items():
        rows = [(where, found[name], job) for where, found, job in jobs if name in job.measures]
        if not results.manifest.axes:
            values = rows[0][2].columns[name]
            count = f"{np.isfinite(values).sum()} of " * (not np.isfinite(values).all())
            kind = f"mean ± standard error, {count}{len(values)} replicates"
            lines.append(
                f"{text}: {Estimate(*rows[0][1])} ({kind if len(values) > 1 else '1 replicate'})"
            )
            continue
        lines.append(f"{text} (mean ± standard error):")
        if len(rows) > _MOST_LINES:
            ranked = sorted((r for r in rows if np.isfinite(r[1].value)), key=lambda r: r[1].value)
            lines[-1] = f"{text} (mean ± standard error), lowest and highest of {len(rows)} jobs:"
            rows = ranked[:1] + ranked[-1:]
        lines += [f"  {where}: {estimate}" for where, estimate, _ in rows]
    return lines


def _strongest(tables: list[Table]) -> list[str]:
    rows = next((table.rows for table in tables if "correlation" in table.columns), [])
    lines = [f"  {row[2]}: {row[3]} ({row[4]})" for row in rows if row[0] == rows[0][0]]
    return [f"Partial rank correlations with {rows[0][0]} (95% interval):", *lines] if rows else []


def _first_species(table: SpeciesTable) -> list[str]:
    lines = [f"{table.caption} (the report has them all):"]
    for name, *cells in table.rows[:5]:
        said = (f"{table.columns[1 + n].removesuffix(' ± SE')} {cells[n]}" for n in table.brief)
        lines.append(f"  {name}: {', '.join(said)}")
    return lines


def _places(results: Results, findings: list[Finding], tracker: Tracker) -> list[str]:
    folder = results.folder
    lines = []
    if (folder.path / "results.nc").exists():
        table = " and summary.csv" if (folder.path / "summary.csv").exists() else ""
        lines.append(f"Results: {_short(folder.path / 'results.nc')}{table}")
    if (folder.path / "report.html").exists():
        lines.append(f"Report:  {_short(folder.path / 'report.html')}")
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
