"""Put the claims and tables of finished experiments between the marks of a Markdown page."""

import json
import re
import shlex
from pathlib import Path
from typing import Any

from runners.errors import UserError
from runners.storage.folder import write_text


def write_claims(page: Path, folders: list[Path]) -> None:
    if page.suffix != ".md":
        raise UserError(f"{page}: the page comes first, and must end in .md.")
    try:
        text = page.read_text(encoding="utf-8") if page.exists() else ""
    except UnicodeDecodeError:
        raise UserError(f"{page}: save the page as UTF-8 first.") from None
    for folder in folders:
        text = with_section(text, _findings(folder))
    write_text(page, text)
    print(f"Wrote {page}")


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
