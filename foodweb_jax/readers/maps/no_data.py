"""Find the cells without data that a file does not declare."""

import numpy as np

from foodweb_jax.readers.files import FileProblem, in_full
from foodweb_jax.readers.maps.settings import MapSettings

# No measurement is this large, and GIS programs write the ends of float32 in many ways.
_HUGE = 1e30
_LOW_CODES = (-9999, -999, -99999, -999999, -32768, -32767, -(2**31), 1 - 2**31)
_HIGH_CODES = (9999, 99999, 32767, 65535, 2**31 - 1, 2**32 - 1)
# These are classes or shades as often as they are codes.
_DOUBTFUL = (255, 999)


def without_no_data(
    values: np.ndarray, mapped: np.ndarray, settings: MapSettings, notes: list[str]
) -> np.ndarray:
    """`mapped`, less NaN, the value of `nodata`, and the usual codes if that is not set."""
    mapped = mapped & np.isfinite(values)
    if settings.nodata is not None:
        found = mapped & _equal(values, settings.nodata)
        if not found.any():
            notes.append(f"No cell has the value nodata={in_full(settings.nodata)}.")
        mapped &= ~found
    if values.dtype.kind == "f" and (huge := mapped & (abs(values) >= _HUGE)).any():
        notes.append(f"{values[huge][0]:.6g} is taken as no data.")
        mapped &= ~huge
    if settings.nodata is not None or values.dtype.kind not in "iuf" or not mapped.any():
        return mapped
    low, high = float(values[mapped].min()), float(values[mapped].max())
    for code in (*_LOW_CODES, *_HIGH_CODES, *_DOUBTFUL):
        if not (low <= code <= high and (found := mapped & (values == code)).any()):
            continue
        others = values[mapped & ~found]
        if code != -9999 and not _stands_apart(others, code, settings):
            continue
        if code in _DOUBTFUL and (others % 1 == 0).all():
            if not settings.classes:
                raise FileProblem(
                    f"{code} lies far above its other values, and would be habitat. If it means no "
                    f"data, set nodata={code}; if it is a value, set nodata to another, such as -1"
                )
            notes.append(f"Warning: {code} counts as land. If it means no data, set nodata.")
            continue
        notes.append(f"{code} is taken as no data. If it is a value, set nodata to another.")
        mapped &= ~found
    return mapped


def _stands_apart(others: np.ndarray, code: int, settings: MapSettings) -> bool:
    """A code lies far from the true values. In a mask of 0 and 255, it is the habitat."""
    if code in settings.classes or not others.any():
        return False
    low, high = float(others.min()), float(others.max())
    if code in _DOUBTFUL:
        return low < high <= 100
    return abs(code) > 3 * (high if code > 0 else -low)


def _equal(values: np.ndarray, typed: float) -> np.ndarray:
    """A float may have been typed to fewer digits than the file holds."""
    exact = values == np.float64(typed)
    is_a_code = typed % 1 == 0 and (abs(typed) < 1e9 or exact.any())
    if values.dtype.kind != "f" or is_a_code:
        return exact
    return abs(values.astype(float) - typed) <= 1e-5 * abs(typed)
