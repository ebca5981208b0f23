"""summary.csv: one tidy row for each job and replicate."""

from typing import Any

import numpy as np
import pandas as pd

from foodweb_jax.datasets import Status
from runners.storage import cautions
from runners.storage.folder import whole_file
from runners.storage.results import Results
from runners.storage.settings import as_text


def write_summary(results: Results) -> None:
    """A job without a result gets one row, with the status `missing`."""
    finished = results.table
    names = list(finished.columns[finished.columns.get_loc("replicate") :])
    names = [name for name in names if name != "status"]
    counts = [len(job.coords.get("replicate", [0])) if job else 1 for job in results.outlines]
    settings = pd.DataFrame({"job": results.manifest.jobs}, dtype="category")
    for key, dimension in results.dimensions.items():
        settings[dimension] = pd.Categorical([cell(point[key]) for point in results.points])
    settings = settings.loc[np.repeat(settings.index, counts)].reset_index(drop=True)

    values = finished[names].astype({n: "Int64" for n in names if finished[n].dtype.kind in "iu"})
    values["status"] = finished.get("status", Status.OK)
    values.index = np.flatnonzero(np.repeat([job is not None for job in results.outlines], counts))
    table = settings.join(values)
    if any(job.cautions and "cautions" in job.attrs for job in results.finished()):
        kinds = [inert(cautions.kinds(job)) if job else "" for job in results.outlines]
        table.insert(table.shape[1] - 1, "cautions", pd.Categorical(kinds).repeat(counts))
    codes = table["status"].fillna(Status.MISSING).astype("category")
    table["status"] = codes.map(status_in_words)
    with whole_file(results.folder.path / "summary.csv") as partial:
        table.rename(columns=inert).to_csv(partial, index=False, lineterminator="\n")


def status_in_words(code: Any) -> str:
    """A user's own model may have codes of its own."""
    return Status(int(code)).name.lower() if code in list(Status) else str(code)


def inert(text: str) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def cell(value: Any) -> str:
    return inert(value) if isinstance(value, str) else as_text(value)
