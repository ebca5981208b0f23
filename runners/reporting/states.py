"""Alternative states with their shares of the replicates, and the note on neutral equilibria."""

from foodweb_jax.cautions.of_outcomes import ALTERNATIVE_STATES, runs_of
from foodweb_jax.cautions.states import alternative_states
from foodweb_jax.perturbations.fork import CONTROL
from runners.reporting.findings import Table
from runners.storage.results import Results
from runners.storage.settings import label

_MOST_JOBS = 100


def state_tables(results: Results) -> list[Table]:
    """One table, with a row for each state of each job that has several; or else none."""
    marked = [
        (point, job)
        for point, job in results.with_points()
        if any(caution.kind == ALTERNATIVE_STATES for caution in job.cautions)
    ]
    rows = []
    for point, job in marked[:_MOST_JOBS]:
        result = results.load(job.id)
        for run, name in runs_of(result).items():
            for state in alternative_states(result, run):
                count, of_all = len(state.replicates), result.sizes["replicate"]
                where = ", ".join(filter(None, [label(point), name])) or "this run"
                share = f"{count} of {of_all} ({count / of_all:.0%})"
                rows.append([where, state.words, share, f"{state.biomass.sum():.3g}"])
    caption = "Alternative states"
    if len(marked) > _MOST_JOBS:
        caption += f", for the first {_MOST_JOBS} of the {len(marked)} jobs that have them"
    return [Table(caption, ["where", "state", "replicates", "total biomass"], rows)] if rows else []


def state_lines(results: Results, most: int) -> list[str]:
    """For the console, in a sweep. A lone job's caution gives its states."""
    lines = []
    for table in state_tables(results) if results.manifest.axes else []:
        lines.append(f"{table.caption}:")
        lines += [f"  {where}: {share} in {state}" for where, state, share, _ in table.rows[:most]]
        if len(table.rows) > most:
            lines.append(f"  and {len(table.rows) - most} more, in the report")
    return lines


def neutral_notes(results: Results) -> list[str]:
    """Only on one web, where a reader may take a species' biomass for a property of that web."""
    jobs = [job for job in results.finished() if "replicates_differ_in" in job.attrs]
    names = ("neutral", CONTROL + "neutral")
    count = sum(any(1 in job.columns.get(name, ()) for name in names) for job in jobs)
    where = f"In {count} of the jobs the" if results.manifest.axes else "The"
    text = (
        f"{where} community can end at a neutral equilibrium, as when two consumers are alike in "
        "every way. Some biomasses there depend on the start, and such differences do not count "
        "as alternative states."
    )
    return [text] if count else []
