import gc
import os
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"
for name in ("MLFLOW_TRACKING_URI", "MLFLOW_EXPERIMENT_NAME", "MLFLOW_EXPERIMENT_ID"):
    os.environ.pop(name, None)
os.environ["JAX_NUMPY_RANK_PROMOTION"] = "raise"
# The tests' processes have a core each, and idle BLAS threads would spin on the others'.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

# Much of the tests' time is compiling, which their processes, and later runs, can share.
os.environ["XDG_CACHE_HOME"] = str(Path(sys.prefix, "cache-for-tests"))
os.environ.pop("JAX_COMPILATION_CACHE_DIR", None)

# With all the libraries loaded, each search for garbage is long.
gc.set_threshold(100_000)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=20,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _with_the_commands_cache():
    from runners.caches import keeping_compiled_code

    with keeping_compiled_code():
        yield


@pytest.fixture
def as_a_gpu(monkeypatch):
    """Call it to make the CPU pass for a GPU, so that the paths for accelerators are taken."""
    import jax

    return lambda: monkeypatch.setattr(jax, "default_backend", lambda: "gpu")


def pytest_configure(config):
    """Many tests' runs are too short on purpose. Those of cautions look for the warnings."""
    config.addinivalue_line("filterwarnings", "ignore::foodweb_jax.CautionWarning")
