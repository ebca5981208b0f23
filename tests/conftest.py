import copy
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
os.environ["JAX_COMPILATION_CACHE_DIR"] = str(Path(sys.prefix, "compiled-for-tests"))
os.environ["XDG_CACHE_HOME"] = str(Path(sys.prefix, "cache-for-tests"))
os.environ["JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS"] = "0.1"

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
def _compose_packaged_files_once():
    """Hydra takes 0.1 s for each choice of groups, and the tests make a few choices very often."""
    from runners.planning.config_files import ConfigFiles

    composed, known = ConfigFiles.composed, {}

    def remembered(self, words):
        # Hydra's own keys can read the environment, and a user's files can change.
        if self._paths or any("hydra" in word for word in words):
            return composed(self, words)
        if words in known and words not in self._composed:
            self._composed[words] = copy.deepcopy(known[words])
            self._composed[words]["hydra"]["runtime"]["cwd"] = str(Path.cwd())
        config = composed(self, words)
        known.setdefault(words, self._composed[words])
        return config

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(ConfigFiles, "composed", remembered)
        yield
