"""Put the claims and tables of finished experiments between the marks of a Markdown page.

A page with the marks of the scorecard has its details in the folder of the same name. Each
experiment goes to the page there that has its marks, and the scorecard counts their verdicts.
"""

import json
import re
import shlex
from collections import Counter
from pathlib import Path
from typing import Any
from urllib.parse import quote

from runners.errors import UserError
from runners.reporting import departures
from runners.reporting.findings import NOT_REPRODUCED, VERDICTS, heading, in_the_paper
from runners.storage.folder import write_text

_SCORECARD = "scorecard"
# In each section: the verdicts on its paper's claims, and whether its run departs, as JSON.
_COUNTS = re.compile(r"<!-- counts: (.*?) -->")
_SECTION = re.compile(r"(?s)<!-- (\w+) -->(.*?)<!-- end of \1 -->")


def write_claims(page: Path, folders: list[Path]) -> None:
    if page.suffix != ".md":
        raise UserError(f"{page}: the page comes first, and must end in .md.")
    before = {page: _read(page)}
    if _between(_SCORECARD).search(before[page]):
        before |= {path: _read(path) for path in sorted(page.with_suffix("").glob("*.md"))}
    texts = dict(before)
    for findings in map(_findings, folders):
        marks = _between(findings["analysis"])
        home = next((path for path, text in texts.items() if marks.search(text)), page)
        texts[home] = _with(texts[home], findings["analysis"], _section(findings))
    if _between(_SCORECARD).search(texts[page]):
        texts[page] = _with(texts[page], _SCORECARD, [_scorecard(texts, page)])
    for path, text in texts.items():
        if path == page or text != before[path]:
            write_text(path, text)
            print(f"Wrote {path}")


def _read(page: Path) -> str:
    try:
        return page.read_text(encoding="utf-8") if page.exists() else ""
    except UnicodeDecodeError:
        raise UserError(f"{page}: save the page as UTF-8 first.") from None


def _between(name: str) -> re.Pattern[str]:
    return re.compile(f"<!-- {re.escape(name)} -->.*?<!-- end of {re.escape(name)} -->", re.DOTALL)


def _with(text: str, name: str, parts: list[str]) -> str:
    """Replace what stands between the two marks, or add it at the end."""
    section = "\n\n".join([f"<!-- {name} -->", *parts, f"<!-- end of {name} -->"])
    text, found = _between(name).subn(lambda _: section, text)
    return text if found else f"{text}\n{section}\n"


def _section(findings: dict[str, Any]) -> list[str]:
    """The first release wrote no sources, findings or departure."""
    parts = [f"```sh\n{shlex.join(['foodweb', 'run', *findings['command']])}\n```"]
    earlier = [*departures.changes(findings["command"]), "it was judged by an earlier release"]
    if departure := findings.get("departure", departures.sentence(earlier)):
        parts.append(f"**{_text(departure)}**")
    parts += [f"Caution: {_text(caution['text'])}" for caution in findings.get("cautions", [])]
    rows = [
        [
            claim["statement"],
            claim.get("source", "–"),
            *(claim[key] for key in ("paper", "ours", "tolerance")),
            claim["verdict"].replace(NOT_REPRODUCED, f"**{NOT_REPRODUCED}**"),
        ]
        for claim in findings["claims"]
    ]
    verdicts = [
        claim["verdict"] for claim in findings["claims"] if in_the_paper(claim.get("source", ""))
    ]
    counts = Counter(verdicts) + Counter(departures=int(bool(departure)))
    parts.append(f"<!-- counts: {json.dumps(counts)} -->")
    if rows:
        theirs = "Paper" if "paper" in heading(row[1] for row in rows) else "Expected"
        parts.append(_table(["Claim", "Where", theirs, "Ours", "Tolerance", "Verdict"], rows))
    if own := [[item["statement"], item["ours"]] for item in findings.get("findings", [])]:
        parts.append(_table(["Our own finding, or another reading", "Ours"], own))
    for table in findings["tables"]:
        parts += [f"{_text(table['caption'])}:", _table(table["columns"], table["rows"])]
    return parts


def _scorecard(texts: dict[Path, str], page: Path) -> str:
    """A row for each page with claims of a paper's, under its title."""
    lines, total = [], Counter[str]()
    for path, text in texts.items():
        counts = sum((_counts(section) for _, section in _SECTION.findall(text)), Counter[str]())
        if any(counts[verdict] for verdict in VERDICTS):
            title = next(iter(re.findall(r"(?m)^# (.+)", text)), path.stem)
            name = f"[{_text(title)}]({quote(path.relative_to(page.parent).as_posix())})"
            name += ", with runs that depart from their experiments" if counts["departures"] else ""
            lines.append([name, *(str(counts[verdict]) for verdict in VERDICTS)])
            total += counts
    lines.append(["All", *(str(total[verdict]) for verdict in VERDICTS)])
    return _rows(["Paper", *(verdict.capitalize() for verdict in VERDICTS)], lines)


def _counts(section: str) -> Counter[str]:
    if found := _COUNTS.search(section):
        return Counter(json.loads(found[1]))
    # An earlier release wrote this section, and kept its verdicts only in its table.
    rows = [re.split(r"(?<!\\)\|", line) for line in section.splitlines() if line.startswith("|")]
    verdicts = [
        row[6].strip(" *") for row in rows if len(row) == 8 and in_the_paper(row[2].strip())
    ]
    return Counter(verdicts) + Counter(departures=int("This run departs" in section))


def _findings(folder: Path) -> dict[str, Any]:
    try:
        findings = json.loads((folder / "findings.json").read_text(encoding="utf-8"))
    except (OSError, ValueError):
        findings = {}
    if not findings.get("analysis"):
        raise UserError(f"{folder} is not the output folder of an experiment.")
    if findings["missing_jobs"]:
        raise UserError(f"{folder} has {findings['missing_jobs']} unfinished jobs. Run it again.")
    if not findings.get("analysis_finished", True):
        raise UserError(
            f"the analysis of {folder} stopped early, so some of its claims are missing."
        )
    return findings


def _table(columns: list[str], rows: list[list[str]]) -> str:
    return _rows(list(map(_text, columns)), [list(map(_text, row)) for row in rows])


def _rows(columns: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(line)} |" for line in [columns, ["---"] * len(columns), *rows])


def _text(cell: str) -> str:
    return re.sub(r"([|\[\]]|<(?! ))", r"\\\1", " ".join(cell.split()))
