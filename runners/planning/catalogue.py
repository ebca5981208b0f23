"""Where the packaged configs are, and the list of them that `--help` shows."""

import functools
import re
import textwrap
from pathlib import Path

GROUPS = (
    "model",
    "landscape",
    "treatment",
    "web",
    "perturbation",
    "design",
    "tracking",
    "experiment",
)


def config_folder() -> Path:
    """`conf/` in a checkout, and the copy inside the package in an installed wheel."""
    package = Path(__file__).resolve().parents[1]
    return package / "_conf" if (package / "_conf").is_dir() else package.parent / "conf"


@functools.cache
def listing() -> str:
    """Each group's options, each with the first comment of its file."""
    lines = []
    for group in GROUPS:
        times = "  [with a rough time on two cores]" if group == "experiment" else ""
        lines.append(f"{group}={times}")
        for path in sorted((config_folder() / group).glob("*.yaml")):
            content = path.read_text(encoding="utf-8")
            text = next(
                line[2:] for line in content.splitlines() if not line.startswith("# @package")
            )
            cost = "".join(f" [{found}]" for found in re.findall(r"(?m)^# Cost: (.*)", content))
            lines.append(
                textwrap.fill(
                    text + cost,
                    100,
                    initial_indent=f"  {path.stem:28} ",
                    subsequent_indent=" " * 31,
                )
            )
    return "\n".join(lines)
