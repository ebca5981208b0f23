"""From job files to everything else: results.nc, summary.csv, figures, report and MLflow."""

import json
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, TypeVar

from runners.errors import UserError, WriteError, first_line, warn
from runners.methods.markdown import write_methods
from runners.methods.section import methods_of
from runners.papers.index import find_analysis, job_figure
from runners.reporting.console import print_summary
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
)
from runners.reporting.groups import group_findings
from runners.reporting.keystones import SPECIES
from runners.reporting.losses import sweep_findings
from runners.reporting.maps import map_pictures
from runners.reporting.page import write_page
from runners.reporting.pairs import paired_differences
from runners.reporting.species import species_tables
from runners.reporting.tracking.tracker import Tracker
from runners.reporting.yields import yield_findings
from runners.reporting.zones import zone_findings
from runners.storage import cautions
from runners.storage.folder import Folder, write_text
from runners.storage.job_files import read_job
from runners.storage.long_tables import write_species
from runners.storage.manifest import Manifest
from runners.storage.merge import write_merged
from runners.storage.outline import Outline
from runners.storage.results import Results
from runners.storage.settings import label
from runners.storage.tables import write_summary
from runners.storage.zone_files import write_zones
from runners.storage.zones import Ranking, rankings

# A larger sweep gets figures of the sweep alone.
MOST_JOB_FIGURES = 12
Found = TypeVar("Found")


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
    parts = _Parts(folder, redraws=not latest)
    with folder.lock("report"):
        if results.finished():
            if latest:
                manifest.write(folder)
            for message in _lost_readings(results):
                parts.say(message)
            parts.write("summary.csv", lambda: write_summary(results))
            parts.write("species.csv", lambda: write_species(results))
            zones = parts.find("the ranking of the zones", lambda: rankings(results))
            parts.write("zones.csv", lambda: write_zones(results, zones))
            parts.write("results.nc", lambda: write_merged(results, zones))
            findings = _findings(results, zones, tracker, parts)
            files = [item.path(folder) for item in findings if isinstance(item, Picture)]
            methods: Methods = dict(parts.find("the methods", lambda: methods_of(results).items()))
            parts.write("methods.md", lambda: write_methods(methods, folder))
            if parts.write(
                "report.html", lambda: write_page(results, findings, methods, parts.left_out)
            ):
                files.insert(0, folder.path / "report.html")
            parts.write("findings.json", lambda: _write_index(results, findings, parts.analysed))
        elif (folder.path / "results.nc").exists():
            warn(f"the results and report in {folder.path} are still those of an earlier command.")
    tracker.finish(files, len(list(results.missing())), cautions.gathered(results))
    print_summary(results, findings, tracker)
    return 0 if parts.written and parts.analysed and not any(results.missing()) else 1


def _lost_readings(results: Results) -> Iterator[str]:
    """What the report must do without, where the folder no longer says what its inputs held."""
    groups = results.manifest.groups
    # The releases that kept no readings recorded no cautions either.
    lost = [
        job
        for job in results.finished()
        if job.attrs.get("inputs", "{}") != "{}"
        and "cautions" in job.attrs
        and not results.reading(job.id).files
    ]
    if lost:
        yield (
            "inputs/readings.json is missing, damaged or incomplete, so "
            + (f"the sums by groups={groups}, " if groups else "")
            + "any traits in species.csv, and the methods' account of the input files are left "
            "out. Repeat the run's command to restore it; it will compute nothing again."
        )
    elif groups and any(results.reading(j.id).column(groups) is None for j in results.finished()):
        yield f"groups={groups}: jobs for which the folder keeps no such column have no groups."


class _Parts:
    """Makes the parts of a report so that one that fails costs only itself.

    A failed write still stops the command, since the next would fail too.
    """

    def __init__(self, folder: Folder, redraws: bool = False) -> None:
        self._folder, self.redraws = folder, redraws
        self.left_out: list[str] = []
        self.written = self.analysed = True

    def write(self, name: str, writer: Callable[[], object]) -> bool:
        try:
            writer()
        except OSError:
            raise
        except Exception as error:
            self.say(f"{name} could not be made: {first_line(error)}.")
            (self._folder.path / name).unlink(missing_ok=True)  # it would pass for this command's
            self.written = False
            return False
        return True

    def find(self, what: str, finder: Callable[[], Iterable[Found]]) -> list[Found]:
        """Whatever was found before a failure is kept."""
        found: list[Found] = []
        try:
            found.extend(finder())
        except Exception as error:
            self.say(f"{what} could not be made: {first_line(error)}.")
        return found

    def analyse(self, results: Results) -> list[Finding]:
        name, found = results.manifest.analysis, list[Finding]()
        if analysis := find_analysis(name):
            try:
                found.extend(analysis(results))
            except Exception as error:  # an override can take away what the analysis needs
                said = error if isinstance(error, UserError) else repr(error)
                self.say(f"the analysis {name} stopped: {said}.")
                self.analysed = False
        return found

    def say(self, message: str) -> None:
        warn(message)
        self.left_out.append(f"This report is not whole: {message}")


def log_job(
    tracker: Tracker,
    folder: Folder,
    manifest: Manifest,
    job: Outline,
    point: dict[str, Any],
    parts: _Parts | None = None,
) -> Picture | None:
    """Draw a job's own figure, if it gets one, and send both to MLflow."""
    picture, parts = None, parts or _Parts(folder)
    if manifest.figures and len(manifest.jobs) <= MOST_JOB_FIGURES:
        caption = label(point) or job.attrs["title"]
        name = folder.job_figure(job.id).name
        picture = Picture(name, caption, lambda: job_figure(read_job(folder.job(job.id))))
        files = [
            picture.path(folder).with_suffix(f".{kind}") for kind in ("png", manifest.figure_format)
        ]
        if parts.redraws or not all(map(Path.exists, files)):
            _draw(picture, folder, manifest, parts)
        if not all(map(Path.exists, files)):
            picture = None
    tracker.log_job(job, point, picture.path(folder) if picture else None)
    return picture


def _findings(
    results: Results, zones: list[Ranking], tracker: Tracker, parts: _Parts
) -> list[Finding]:
    """The paper's claims, tables and figures, then the sweep's figures, then the jobs'."""
    folder, manifest = results.folder, results.manifest
    findings = parts.analyse(results)
    findings += parts.find("the worth of the zones", lambda: zone_findings(zones))
    # An experiment's own figures, or a map of zones, say more than general ones would.
    general = manifest.axes and not any(isinstance(item, Picture) for item in findings)
    findings += parts.find("the yield curve", lambda: yield_findings(results))
    if not zones:
        findings += parts.find("the table of losses", lambda: sweep_findings(results))
    if manifest.design != "grid":
        from runners.reporting.sensitivity import sample_findings

        findings += parts.find("the table of correlations", lambda: sample_findings(results))
    elif manifest.figures and general and manifest.axes.keys() != {SPECIES}:
        from runners.reporting.figures.sweep import sweep_pictures

        drawn = {item.name for item in findings if isinstance(item, Picture)}
        findings += parts.find("the figures of the sweep", lambda: sweep_pictures(results, drawn))
    if manifest.figures and general and manifest.design == "grid":
        from runners.reporting.figures.bifurcation import bifurcation_pictures

        findings += parts.find("the bifurcation diagram", lambda: bifurcation_pictures(results))
    if manifest.figures:
        has_one = any(isinstance(f, Picture) and f.name.endswith(".gif") for f in findings)
        findings += parts.find("the maps", lambda: map_pictures(results, animate=not has_one))
    if not zones:
        findings += parts.find("the table of differences", lambda: paired_differences(results))
        findings += parts.find("the tables of species", lambda: species_tables(results))
    if manifest.groups or not zones:
        findings += parts.find("the table of groups", lambda: group_findings(results))
    if manifest.figures and len(manifest.jobs) > MOST_JOB_FIGURES:
        text = (
            f"A sweep of over {MOST_JOB_FIGURES} jobs has no figure of each; runners.plot draws "
            "any."
        )
        findings.append(Omission(text))
    kept = [
        f
        for f in findings
        if not isinstance(f, Picture) or (manifest.figures and _draw(f, folder, manifest, parts))
    ]
    for point, job in results.with_points():
        if picture := log_job(tracker, folder, manifest, job, point, parts):
            kept.append(picture)
    return kept


def _draw(picture: Picture, folder: Folder, manifest: Manifest, parts: _Parts) -> bool:
    from runners.reporting.figures.style import save

    try:
        save(picture.draw, picture.path(folder), manifest.figure_format)
    except WriteError as error:
        parts.say(str(error))
        parts.written = False
        return False
    except Exception as error:  # a figure never costs a result
        warn(f"the figure {picture.name} could not be drawn: {first_line(error)}.")
        return False
    return True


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
        "cautions": [one._asdict() for one in cautions.gathered(results)],
        "claims": [item._asdict() for item in findings if isinstance(item, Claim)],
        "answers": [item.text for item in findings if isinstance(item, Answer)],
        "findings": [item._asdict() for item in findings if isinstance(item, Measured)],
        "departure": departure(results) if results.manifest.analysis else None,
        "tables": [item._asdict() for item in findings if isinstance(item, Table)],
        "groups": [item._asdict() for item in findings if isinstance(item, GroupTable)],
        "species": [item._asdict() for item in findings if isinstance(item, SpeciesTable)],
        "figures": figures,
    }
    write_text(path, json.dumps(index, indent=1, ensure_ascii=False))
