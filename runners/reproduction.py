"""Write the claims and tables of finished experiments into a Markdown page."""

import argparse
import json
import re
import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from runners.errors import UserError, plain_errors
from runners.folder import write_text


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("foodweb reproduction", description=__doc__)
    parser.add_argument("page", type=Path, metavar="PAGE.md", help="its other text is kept")
    parser.add_argument("folders", type=Path, nargs="+", metavar="DIR", help="output folders")
    arguments = parser.parse_args(argv)
    with plain_errors():
        if arguments.page.suffix != ".md":
            raise UserError(f"{arguments.page}: the page comes first, and must end in .md.")
        try:
            text = arguments.page.read_text(encoding="utf-8") if arguments.page.exists() else ""
        except UnicodeDecodeError:
            raise UserError(f"{arguments.page}: save the page as UTF-8 first.") from None
        for folder in arguments.folders:
            text = with_section(text, _findings(folder))
        write_text(arguments.page, text)
        print(f"Wrote {arguments.page}")


def with_section(text: str, findings: dict[str, Any]) -> str:
    """Replace what stands between the experiment's two marks, or add it at the end."""
    start, end = f"<!-- {findings['analysis']} -->", f"<!-- end of {findings['analysis']} -->"
    command = shlex.join(["foodweb", "run", *findings["command"]])
    parts = [f"```sh\n{command}\n```"]
    rows = [list(claim.values()) for claim in findings["claims"]]
    rows = [[*row[:-1], row[-1].replace("not reproduced", "**not reproduced**")] for row in rows]
    if rows:
        parts.append(_table(["Claim", "Paper", "Ours", "Tolerance", "Verdict"], rows))
    for table in findings["tables"]:
        parts += [f"{_text(table['caption'])}:", _table(table["columns"], table["rows"])]
    section = "\n\n".join([start, *parts, end])
    pattern = re.compile(f"{re.escape(start)}.*?{re.escape(end)}", re.DOTALL)
    text, found = pattern.subn(lambda _: section, text)
    return text if found else f"{text}\n{section}\n"


def _findings(folder: Path) -> dict[str, Any]:
    try:
        findings = json.loads((folder / "findings.json").read_text(encoding="utf-8"))
    except (OSError, ValueError):
        findings = {}
    if not findings.get("analysis"):
        raise UserError(f"{folder} is not the output folder of an experiment.")
    if findings["missing_jobs"]:
        raise UserError(f"{folder} has {findings['missing_jobs']} unfinished jobs. Run it again.")
    return findings


def _table(columns: list[str], rows: list[list[str]]) -> str:
    lines = [columns, ["---"] * len(columns), *rows]
    return "\n".join("| " + " | ".join(map(_text, line)) + " |" for line in lines)


def _text(cell: str) -> str:
    return re.sub(r"([|\[\]]|<(?! ))", r"\\\1", " ".join(cell.split()))


if __name__ == "__main__":
    main()
