"""Each packaged experiment's analysis: the paper's claims, tables and figures."""

import importlib
from collections.abc import Callable, Iterable

from runners.errors import UserError, suggest
from runners.findings import Finding
from runners.results import Results

# For each model family, its analyses. `keitt97_fbm` is the function `fbm` of the module `keitt97`.
_FAMILIES = {
    "keitt97": ("homogeneous", "percolation", "fbm", "patterns", "structured"),
    "keitt95": (
        *("waves", "segregation", "percolation", "gradient", "fbm", "jump", "mixing", "fit"),
        *("phase", "correlation"),
    ),
    "may72": ("transition", "spectra"),
    "rozdilsky04": ("stability", "biomass", "noise", "between", "compartments"),
    "wilmers02": ("sizes", "resistance", "distributions"),
    "webworld": (
        *("recovery", "fluctuations", "links", "mutation", "refuge"),
        *("islands", "island_mutation", "immigration", "reduction"),
    ),
}
ANALYSES = [f"{family}_{name}" for family, names in _FAMILIES.items() for name in names]


def find_analysis(name: str | None) -> Callable[[Results], Iterable[Finding]] | None:
    if name is None:
        return None
    if name not in ANALYSES:
        raise UserError(f"analysis={name}: there is no such analysis. {suggest(name, ANALYSES)}")
    family, function = name.split("_", 1)
    return getattr(importlib.import_module(f"{__name__}.{family}"), function)
