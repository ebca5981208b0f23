"""The numbers of the report on a perturbation, from a tiny result."""

import numpy as np
import xarray as xr

from runners.reporting.losses import species_table


def test_species_are_ranked_by_their_paired_loss_without_their_own_removals():
    each, nan = ("replicate", "species"), np.nan
    result = xr.Dataset(
        {
            "final_biomass": (each, [[1, 0, 0], [5, 0, 2], [3, 3, 2]], {"long_name": "biomass"}),
            "control_final_biomass": (each, [[2, 4, 2], [10, 4, 2], [6, 4, 2]]),
            "affected": (each, [[0, 0, 1], [0, 0, 0], [0, 0, 0]]),
            "extinction_time": (each, [[nan, 14, 10], [nan, 30, nan], [nan, nan, nan]]),
            "net_loss": ("replicate", [1, 1, 0]),
            "event_time": 10,
        },
        {"species": ["halved", "dying", "chosen"]},
    )
    assert [[row[0], *row[2:]] for row in species_table(result, "", True).rows] == [
        ["dying", "75 ± 25", "2 of 3", "0 of 3", "12"],
        ["halved", "50 ± 0", "0 of 3", "0 of 3", "–"],
        ["chosen (less 1 in which it was removed)", "0 ± 0", "0 of 2", "0 of 2", "–"],
    ]
