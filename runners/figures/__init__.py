"""Figures. Each model has a default one for a single job."""

import xarray as xr
from matplotlib.figure import Figure

from runners.figures import islands, keitt95, keitt97, may72, rozdilsky04, webworld, wilmers02
from runners.figures.generic import any_job

_JOB_FIGURES = {
    "keitt97": keitt97.job,
    "keitt95": keitt95.job,
    "keitt95_kinetics": keitt95.growth_curves,
    "keitt95_phase": keitt95.phase_planes,
    "may72": may72.job,
    "rozdilsky04": rozdilsky04.job,
    "wilmers02": wilmers02.job,
    "webworld": webworld.job,
    "webworld_evolution": islands.assembly,
    "webworld_island": islands.assembly,
    "webworld_reduction": islands.shrinking,
}


def job_figure(result: xr.Dataset) -> Figure:
    return _JOB_FIGURES.get(result.attrs["model"], any_job)(result)
