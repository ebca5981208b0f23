"""The headline numbers in words, and the lines that say how to read them."""

import numpy as np

from foodweb_jax.analysis.estimates import mean
from foodweb_jax.datasets import ADVICE, Outcome, Status, Use
from foodweb_jax.perturbations.fork import CONTROL
from runners.storage.cautions import marked
from runners.storage.outline import Outline
from runners.storage.results import Results
from runners.storage.roles import name_for, rounding_scale
from runners.storage.settings import label

MOST_LINES = 12
# The value at the end of the recorded run is given too if it differs by more than this share.
_DIFFERS = 0.01
# Replicates that agree within this share are the same, to the digits that are shown.
_SAME = 1e-5
_OUTCOMES = {
    Outcome.EQUILIBRIUM: "at an equilibrium",
    Outcome.FLUCTUATING: "fluctuating, with means for their biomasses",
    Outcome.UNDECIDED: "undecided",
    Outcome.DIVERGED: "grew without bound, which the means leave out",
}


def headlines(results: Results) -> list[str]:
    """Each headline measure of each job or, in a large sweep, of its lowest and highest job."""
    firsts: dict[str, tuple[str, Outline]] = {}  # points that repeat a job are shown once
    for point, job in results.labelled:
        if job:
            firsts.setdefault(job.id, (label(point), job))
    lines = []
    for name, text in results.measures.items():
        rows = [(where, job) for where, job in firsts.values() if name in job.measures]
        if not results.manifest.axes:
            lines.append(f"{text}: {_alone(rows[0][1], name)}")
            continue
        if len(rows) > 2 and _never_varies([job for _, job in rows], name):
            lines.append(
                f"{text}: {rows[0][1].columns[name][0]:.5g} in every replicate of all {len(rows)} "
                "jobs"
            )
            continue
        several = any(len(job.columns[name]) > 1 for _, job in rows)
        heading = f"{text} ({'mean ± standard error' if several else '1 replicate'})"
        if len(rows) > MOST_LINES:
            heading += f", lowest and highest of {len(rows)} jobs"
            means = np.array([mean(job.columns[name]).value for _, job in rows])
            ranked = [rows[n] for n in np.argsort(means, kind="stable") if np.isfinite(means[n])]
            rows = ranked[:1] + ranked[-1:]
        lines.append(f"{heading}:")
        lines += [f"  {where}: {marked(value_of(job, name), job)}" for where, job in rows]
    return lines


def value_of(job: Outline, name: str) -> str:
    """For a sweep's lines and tables."""
    values = job.columns[name]
    if _is_the_same_in_all(job, name):
        return f"{values[0]:.5g} in all {len(values)}{_at_duration(job, name)}"
    return f"{mean(values)}{_at_duration(job, name)}"


def _never_varies(jobs: list[Outline], name: str) -> bool:
    first = jobs[0].columns[name][0]
    return all((job.columns[name] == first).all() and not _at_duration(job, name) for job in jobs)


def _alone(job: Outline, name: str) -> str:
    values = job.columns[name]
    count, known = len(values), np.isfinite(values)
    if count == 1:
        said = f"{mean(values)} (1 replicate)"
    elif _is_the_same_in_all(job, name):
        said = f"{values[0]:.5g} (the same in all {count} replicates)"
    else:
        some = "" if known.all() else f"{known.sum()} of "
        said = (
            f"{mean(values[~np.isnan(values)])} (mean ± standard error, {some}{count} replicates)"
        )
    return said + _at_duration(job, name)


def _is_the_same_in_all(job: Outline, name: str) -> bool:
    """On one web, "± 0" would read as certainty about that web."""
    values = job.columns[name].astype(float)
    is_fixed = "replicates_differ_in" in job.attrs and len(values) > 1
    return is_fixed and bool(np.ptp(values) <= _SAME * abs(values[0]))


def _at_duration(job: Outline, name: str) -> str:
    like = job.layouts[name].attrs.get("at_duration")
    if like not in job.columns:
        return ""
    then, lasting = mean(job.columns[like]).value, mean(job.columns[name]).value
    if np.isclose(then, lasting, rtol=_DIFFERS, atol=1e-4 * rounding_scale(name), equal_nan=True):
        return ""
    return f"; but {then:.3g} at t = {job.coords['time'][-1]:,g}"


def how_to_read(results: Results) -> list[str]:
    """Where the runs ended up, what the replicates vary, and any that failed."""
    return [*_outcomes(results), *_what_varies(results), *_statuses(results)]


def _outcomes(results: Results) -> list[str]:
    codes, times = [], []
    for job in {job.id: job for job in results.finished()}.values():
        outcome, time = (name_for(job.layouts, role) for role in (Use.OUTCOME, Use.OUTCOME_TIME))
        for run in ("", CONTROL):
            if outcome and time and run + outcome in job.columns:
                codes += job.columns[run + outcome].tolist()
                times += job.columns[run + time].tolist()
    if not codes:
        return []
    said = "; ".join(f"{codes.count(k):,} {text}" for k, text in _OUTCOMES.items() if k in codes)
    runs = "runs and controls" if f"{CONTROL}status" in results.table else "runs"
    last = np.nan_to_num(times).max()
    return [
        f"The outcomes of the {runs}: {said}."
        + (f" The last was found at t = {last:,.2g}." if last else "")
    ]


def what_differs(job: Outline) -> str | None:
    """Between the replicates on a fixed web: "" if nothing does, and None if it is not known.

    The job's file names all but the places that an event draws.
    """
    stored, settings = job.attrs.get("replicates_differ_in"), job.parameters
    if stored is None:
        return None
    places, on_cells = "", "habitat" in job.layouts and "patch" not in job.coords
    if settings.get("perturbation.share") is not None:
        places = "the event's choice of places"
        if settings.get("perturbation.pattern") == "edge":
            places = f"any ties in {places}"
    elif "perturbation.amount" in settings and on_cells:
        places = "the cells in which the newcomers land"
    return ", and ".join(filter(None, [stored, places]))


def _what_varies(results: Results) -> list[str]:
    several = [job for job in results.finished() if len(job.coords.get("replicate", ())) > 1]
    sources = dict.fromkeys(map(what_differs, several))
    if not sources.keys() - {None}:
        return []
    which = "replicates on a fixed web" if None in sources else "replicates"
    doubt = "nothing of any doubt about the web or the rates"
    if not any(sources):
        return [f"Nothing differs between the {which}, so their agreement says {doubt}."]
    what = "; or ".join(filter(None, sources))
    return [f"The {which} differ only in {what}. Their spread says {doubt}."]


def _statuses(results: Results) -> list[str]:
    """A line for each way in which replicates did not end normally."""
    codes = np.asarray(results.table.get("status", []))
    if not len(codes):
        return []
    after_event = np.concatenate([job.failed_after_event for job in results.finished()])
    lines = []
    if count := np.sum((codes == Status.OK) & after_event):
        lines.append(
            f"In {count} of {len(codes)} replicates the perturbed run grew without bound in the "
            "end, and its control did not. The means leave them out, and so understate its effect."
        )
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
