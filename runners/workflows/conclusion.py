"""From job files to everything else: results.nc, summary.csv, figures, report and MLflow."""

import json
from pathlib import Path
from typing import Any

from runners.errors import UserError, first_line, warn
from runners.papers.index import find_analysis, job_figure
from runners.reporting.console import print_summary
from runners.reporting.departures import departure
from runners.reporting.findings import Claim, Finding, Measured, Picture, SpeciesTable, Table
from runners.reporting.losses import SPECIES, sweep_findings
from runners.reporting.page import write_page
from runners.reporting.pairs import paired_differences
from runners.reporting.species import species_tables
from runners.reporting.tracking.tracker import Tracker
from runners.storage.folder import Folder, write_text
from runners.storage.job_files import read_job
from runners.storage.long_tables import write_species
from runners.storage.manifest import Manifest
from runners.storage.merge import write_merged
from runners.storage.outline import Outline
from runners.storage.results import Results
from runners.storage.settings import label
from runners.storage.tables import write_summary

# A larger sweep gets figures of the sweep alone.
MOST_JOB_FIGURES = 12


def conclude(
    folder: Folder,
    manifest: Manifest,
    tracker: Tracker,
    known: dict[str, Outline],
    latest: bool = True,
    outdated: bool = False,
) -> int:
    """Write all that derives from the job files, and print the summary. Returns the exit code."""
    results = Results(folder, manifest, known, outdated)
    findings: list[Finding] = []
    files: list[Path] = []
    complete = True
    with folder.lock("report"):
        if results.finished():
            if latest:
                manifest.write(folder)
            write_summary(results)
            write_species(results)
            write_merged(results)
            findings, complete = _findings(results, tracker)
            pictures = [item for item in findings if isinstance(item, Picture)]
            files = [write_page(results, findings), *(p.path(folder) for p in pictures)]
            _write_index(results, findings, complete)
        elif (folder.path / "results.nc").exists():
            warn(f"the results and report in {folder.path} are still those of an earlier command.")
    tracker.finish(files, missing=len(list(results.missing())))
    print_summary(results, findings, tracker)
    return 0 if complete and not any(results.missing()) else 1


def log_job(
    tracker: Tracker, folder: Folder, manifest: Manifest, job: Outline, point: dict[str, Any]
) -> Picture | None:
    """Draw a job's own figure, if it gets one, and send both to MLflow."""
    picture = None
    if manifest.figures and len(manifest.jobs) <= MOST_JOB_FIGURES:
        caption = label(point) or job.attrs["title"]
        name = job_figure_path(folder, job.id).name
        picture = Picture(name, caption, lambda: job_figure(read_job(folder.job(job.id))))
        files = [
            picture.path(folder).with_suffix(f".{kind}") for kind in ("png", manifest.figure_format)
        ]
        if not (all(map(Path.exists, files)) or _draw(picture, folder, manifest)):
            picture = None
    tracker.log_job(job, point, picture.path(folder) if picture else None)
    return picture


def _findings(results: Results, tracker: Tracker) -> tuple[list[Finding], bool]:
    """The paper's claims, tables and figures, then the sweep's figures, then the jobs'."""
    folder, manifest = results.folder, results.manifest
    findings: list[Finding] = []
    complete = True
    if analysis := find_analysis(manifest.analysis):
        try:
            findings.extend(analysis(results))
        except Exception as error:  # an override can take away what the analysis needs
            said = error if isinstance(error, UserError) else repr(error)
            warn(f"the analysis {manifest.analysis} stopped: {said}.")
            complete = False
    # An experiment's own figures say more than general ones would.
    general = manifest.axes and not any(isinstance(item, Picture) for item in findings)
    findings.extend(sweep_findings(results))
    if manifest.design != "grid":
        from runners.reporting.sensitivity import sample_findings

        findings.extend(sample_findings(results))
    elif manifest.figures and general and manifest.axes.keys() != {SPECIES}:
        from runners.reporting.figures.sweep import sweep_pictures

        findings.extend(sweep_pictures(results))
    findings.extend(paired_differences(results))
    findings.extend(species_tables(results))
    kept = [
        f
        for f in findings
        if not isinstance(f, Picture) or (manifest.figures and _draw(f, folder, manifest))
    ]
    for point, job in zip(results.points, results.outlines, strict=True):
        if job and (picture := log_job(tracker, folder, manifest, job, point)):
            kept.append(picture)
    return kept, complete


def _draw(picture: Picture, folder: Folder, manifest: Manifest) -> bool:
    from runners.reporting.figures.style import save

    try:
        save(picture.draw, picture.path(folder), manifest.figure_format)
    except Exception as error:  # a figure never costs a result
        warn(f"the figure {picture.name} could not be drawn: {first_line(error)}.")
        return False
    return True


def job_figure_path(folder: Folder, job_id: str) -> Path:
    return folder.figures / f"job-{job_id}.png"


def _write_index(results: Results, findings: list[Finding], complete: bool) -> None:
    """Write findings.json, and remove what an earlier command derived and this one did not."""
    folder = results.folder
    path = folder.path / "findings.json"
    figures = [item.name for item in findings if isinstance(item, Picture)]
    try:
        earlier = set(json.loads(path.read_text(encoding="utf-8"))["figures"])
    except (OSError, ValueError, KeyError, TypeError):
        earlier = set()
    for old in folder.figures.glob("*"):
        if old.name in earlier.difference(figures) and old.suffix in (".png", ".gif"):
            for suffix in (old.suffix, ".pdf", ".svg"):
                old.with_suffix(suffix).unlink(missing_ok=True)
    index = {
        "analysis": results.manifest.analysis,
        "command": results.manifest.command,
        "missing_jobs": len(list(results.missing())),
        "analysis_finished": complete,
        "replicates": len(results.table),
        "claims": [item._asdict() for item in findings if isinstance(item, Claim)],
        "findings": [item._asdict() for item in findings if isinstance(item, Measured)],
        "departure": departure(results) if results.manifest.analysis else None,
        "tables": [item._asdict() for item in findings if isinstance(item, Table)],
        "species": [item._asdict() for item in findings if isinstance(item, SpeciesTable)],
        "figures": figures,
    }
    write_text(path, json.dumps(index, indent=1, ensure_ascii=False))
