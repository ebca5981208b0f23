"""A run can be rebuilt from the equations that its methods section prints."""

import re
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from scipy.integrate import solve_ivp

from tests.runners.methods.printed_equations import Equations

pytestmark = pytest.mark.long
WEB = ["web=file", "web.path=web.csv", "model.duration=5", "model.outcome=false"]
BIOMASS = ["model=bioenergetic", "model.hill=1.5", "model.interference=0.4", "model.mortality=0.02"]
CLASSIC = ["model.response=classic", "model.attack_rate=20", "model.handling_time=0.3"]
RATES = {
    "r": "growth_rate",
    "K": "carrying_capacity",
    "x": "metabolism",
    "d": "mortality",
    "c": "interference",
    "y": "max_consumption",
    "B0": "half_saturation",
    "e": "efficiency",
    "a": "attack_rate",
    "τ": "handling_time",
}
# The command's words, the symbols that those give, and a slip in the printed equations.
CASES = {
    "bioenergetic": ([*BIOMASS, "model.producer_competition=0.3"], {"α": 0.3}, ("(e_j·(", "(1·(")),
    "classic with nutrients": (
        [*BIOMASS, *CLASSIC, "model.nutrients=1"],
        {"a": np.full((4, 4), 20), "τ": np.full((4, 4), 0.3), "D": np.full(1, 0.25)}
        | {"s": np.full(1, 4), "k": np.full((1, 4), 0.15), "v": np.full((1, 4), 0.5)},
        ("(M_i·(", "(1·("),
    ),
    "one's own": (["-cd", "conf", "model=ratio_dependent"], {"e": 0.5, "Q": 1}, ("e·Φ", "Φ")),
}


def rebuilt(lines, result, given):
    eats = result.eats.values
    values = {"h": 1.5, "P": 1 - eats.any(axis=1), "w": eats / eats.sum(1, keepdims=True).clip(1)}
    for symbol, name in RATES.items():
        if f"used_{name}" in result:  # a rate that a species lacks is NaN, and must not count
            values[symbol] = result[f"used_{name}"].fillna(0 if symbol in "rc" else 1).values
    values["M"] = result.body_mass.values if "body_mass" in result else None
    nutrients = result.concentration[0].values if "concentration" in result else np.zeros(0)
    equations = Equations(lines, values | given, dict.fromkeys("ijk", 4) | {"l": len(nutrients)})

    def derivative(time, y):
        equations.values |= {"B": y[:4], "N": y[4:]}
        of_nutrients = [equations("dN", n) for n in range(len(nutrients))]
        return [*(equations("dB", n) for n in range(4)), *of_nutrients]

    start = np.append(result.biomass[0], nutrients)
    return solve_ivp(derivative, (0, 5), start, rtol=1e-8, atol=1e-12).y[:4, -1]


@pytest.mark.parametrize(("words", "given", "slip"), CASES.values(), ids=CASES)
def test_the_printed_equations_give_the_run(methods, words, given, slip):
    Path("web.csv").write_text("resource,consumer\na,c\nb,c\nc,d\nb,d\n")
    lines = re.findall(r"(?m)^\s*((?:d[BN]_./dt|Φ_ij|G_i) = .*)$", methods(*words, *WEB))
    result = xr.load_dataset("out/results.nc").squeeze("replicate")
    np.testing.assert_allclose(rebuilt(lines, result, given), result.final_biomass, rtol=1e-4)
    wrong = rebuilt([line.replace(*slip) for line in lines], result, given)
    assert not np.allclose(wrong, result.final_biomass, rtol=1e-2)
