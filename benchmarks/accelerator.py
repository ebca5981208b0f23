"""A sweep of 100 jobs of each pooled model, on JAX's default device and on the CPU.

It is for the owner of a GPU or a TPU, so it runs only by name: python -m benchmarks.accelerator
"""

import subprocess
import sys
import tempfile

from benchmarks.timing import plain_environment, seconds, show

MODELS = ["keitt97", "metacommunity", "bioenergetic"]


def sweep(model: str, platform: str) -> float:
    words = [f"model={model}", "seed=range(0,100)", "replicates=10", "figures=false", "-m"]
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "runners.run", *words]
        environment = plain_environment() | {"JAX_PLATFORMS": platform}
        options = {"cwd": folder, "env": environment, "stdout": subprocess.DEVNULL}
        return seconds(lambda: subprocess.run(command, check=True, **options))


def main() -> None:
    # In a process of its own, which lets go of the device again.
    ask = [sys.executable, "-c", "import jax; print(jax.default_backend())"]
    device = subprocess.run(ask, capture_output=True, text=True, check=True).stdout.strip()
    if device == "cpu":
        sys.exit("JAX finds no GPU or TPU here. Install the extra cuda or tpu.")
    for model in MODELS:
        cpu, own = sweep(model, "cpu"), sweep(model, "")
        show(f"{model}: CPU / {device}", f"{cpu / own:.1f} ({cpu:.0f} s, {own:.0f} s)")


if __name__ == "__main__":
    main()
