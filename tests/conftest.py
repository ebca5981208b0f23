import os
import sys
from pathlib import Path

from hypothesis import HealthCheck, settings

os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"
for name in ("MLFLOW_TRACKING_URI", "MLFLOW_EXPERIMENT_NAME", "MLFLOW_EXPERIMENT_ID"):
    os.environ.pop(name, None)
os.environ["JAX_NUMPY_RANK_PROMOTION"] = "raise"
# The tests' processes have a core each, and idle BLAS threads would spin on the others'.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

# Much of the tests' time is compiling, which their processes, and later runs, can share.
os.environ["JAX_COMPILATION_CACHE_DIR"] = str(Path(sys.prefix, "compiled-for-tests"))
os.environ["XDG_CACHE_HOME"] = str(Path(sys.prefix, "cache-for-tests"))
os.environ["JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS"] = "0.1"

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=20,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
