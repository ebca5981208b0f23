"""Open NetCDF files safely while other threads write theirs."""

import contextlib
import threading
from collections.abc import Iterator
from typing import Any

import xarray as xr

# HDF5 crashes if two threads use it at once, and xarray's own lock leaves gaps.
HDF5 = threading.RLock()


@contextlib.contextmanager
def open_dataset(path: str, **options: Any) -> Iterator[xr.Dataset]:
    """Load what is needed inside the block."""
    with HDF5, xr.open_dataset(path, engine="netcdf4", **options) as file:
        yield file
