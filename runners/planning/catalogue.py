"""Where the packaged configs are, and the list of them that `--help` shows."""

from pathlib import Path

GROUPS = ("model", "landscape", "treatment", "web", "perturbation", "tracking", "experiment")


def config_folder() -> Path:
    """`conf/` in a checkout, and the copy inside the package in an installed wheel."""
    package = Path(__file__).resolve().parents[1]
    return package / "_conf" if (package / "_conf").is_dir() else package.parent / "conf"


def listing() -> str:
    """Each group's options, each with the first comment of its file."""
    lines = []
    for group in GROUPS:
        lines.append(f"{group}=")
        for path in sorted((config_folder() / group).glob("*.yaml")):
            comments = path.read_text(encoding="utf-8").splitlines()
            text = next(line[2:] for line in comments if not line.startswith("# @package"))
            lines.append(f"  {path.stem:28} {text}")
    return "\n".join(lines)
