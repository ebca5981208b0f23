"""The pages of claims, their scorecard, and what a changed experiment says of itself."""

import json
import re
import shutil
from pathlib import Path

import pytest

from runners.papers.index import ANALYSES
from runners.reporting import scorecard
from runners.reporting.findings import VERDICTS

YES, SAME, NO, UNTESTED = VERDICTS
ROOT = Path(__file__).parents[3]
CLAIM = {"statement": "a | b", "paper": "1", "ours": "2", "tolerance": "none"}


def folder(name, *claims, **more):
    claims = [CLAIM | {"verdict": verdict, "source": source} for verdict, source in claims]
    found = {"analysis": name, "command": [f"experiment={name}"], "missing_jobs": 0, "tables": []}
    Path(name).mkdir(exist_ok=True)
    index = found | {"claims": claims, "findings": [], "departure": None} | more
    Path(name, "findings.json").write_text(json.dumps(index))
    return name


def marks(name):
    return f"<!-- {name} -->\n<!-- end of {name} -->\n"


def test_the_scorecard_counts_the_papers_claims_on_the_pages_beside_it(foodweb):
    Path("all").mkdir()
    Path("all.md").write_text(marks("scorecard"))
    Path("all/one.md").write_text(f"# One\n{marks('a')}{marks('b')}")
    Path("all/two.md").write_text(f"# Two\n{marks('c')}")
    a = folder("a", ("reproduced", "Table 2"), ("not reproduced", "§3"))
    assert foodweb("reproduction", "all.md", a, folder("c", ("reproduced", "derived"))).code == 0
    assert foodweb("reproduction", "all.md", folder("b", ("same direction", "Fig. 1"))).code == 0
    card = Path("all.md").read_text(encoding="utf-8")
    assert "| [One](all/one.md) | 1 | 1 | 1 | 0 | 0 |\n| All | 1 | 1 | 1 | 0 | 0 |" in card
    assert "Two" not in card
    assert "experiment=c" in Path("all/two.md").read_text(encoding="utf-8")

    shrunk = folder("b", ("reproduced", "Fig. 1"), departure="This run departs from it.")
    assert foodweb("reproduction", "all.md", shrunk).code == 0
    assert "depart from their experiments | 2 | 0 | 1 | 0 |" in Path("all.md").read_text("utf-8")


def test_calibrated_verdicts_are_marked_and_counted_apart(foodweb):
    Path("all.md").write_text(marks("scorecard"))
    path = Path(folder("a", *[("reproduced", "§3")] * 2, ("not reproduced", "§3")), "findings.json")
    found = json.loads(path.read_text())
    for claim in found["claims"][1:]:
        claim |= {"basis": "calibrated", "statement": "a --> b"}
    path.write_text(json.dumps(found))
    assert foodweb("reproduction", "all.md", "a").code == 0
    page = Path("all.md").read_text(encoding="utf-8")
    assert "| All | 1 | 0 | 0 | 0 | 2, of which 1 reproduced |" in page
    assert "| reproduced (calibrated) |" in page
    assert "marked (calibrated) is no independent test" in page


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ([(YES, ""), (YES, "")], "Holds"),
        ([(YES, ""), (SAME, "")], "Holds in direction only"),
        ([(YES, ""), (SAME, ""), (NO, "")], "Holds in part"),
        ([(NO, ""), (NO, "calibrated")], "Does not hold"),
        ([(YES, ""), (UNTESTED, "")], "Not fully tested"),
        ([(YES, "calibrated")], "Holds (calibrated)"),
        ([(YES, "calibrated"), (SAME, "")], "Holds in direction only (partly calibrated)"),
        ([(YES, "our reading")], "Holds, on our reading"),
    ],
)
def test_a_conclusion_is_as_strong_as_its_rows(rows, said):
    assert scorecard.verdict([scorecard.Row("", *row) for row in rows]) == said


def test_findings_of_the_first_release_still_make_a_page(foodweb):
    path = Path(folder("a"), "findings.json")
    old = json.loads(path.read_text()) | {"claims": [CLAIM | {"verdict": "reproduced"}]}
    del old["findings"], old["departure"]
    path.write_text(json.dumps(old))
    assert foodweb("reproduction", "page.md", "a").code == 0
    page = Path("page.md").read_text(encoding="utf-8")
    assert "| a \\| b | – | 1 | 2 | none | reproduced |" in page
    assert "judged by an earlier release" in page


@pytest.mark.long
def test_only_a_changed_experiment_says_that_it_departs(foodweb):
    plain = ["tracking=none", "figures=false"]
    done = foodweb("run", "experiment=rozdilsky04_compartments", *plain, "output=out")
    assert "The paper's claims: 2 reproduced" in done.out
    assert "departs" not in done.out + foodweb("report", "out").out
    assert "departs" in foodweb("report", "out", "analysis=rozdilsky04_between").out

    # As if the experiment had been packaged with fewer systems when it was run.
    foodweb("run", "experiment=rozdilsky04_compartments", "replicates=30", *plain, "output=old")
    manifest = json.loads(Path("old/manifest.json").read_text())
    Path("old/manifest.json").write_text(
        json.dumps(manifest | {"command": manifest["command"][:1]})
    )
    assert "settings of an earlier release" in foodweb("report", "old").out


def test_the_published_pages_are_whole_runs_and_their_counts_are_current(foodweb):
    shutil.copytree(ROOT / "docs", "docs")
    pages = "".join(path.read_text("utf-8") for path in Path("docs/reproduction").glob("*.md"))
    assert sorted(re.findall(r"(?m)^foodweb run experiment=(.*)", pages)) == sorted(ANALYSES)
    assert "This run departs" not in pages

    Path("docs/reproduction/more.md").write_text(marks("a"))
    assert foodweb("reproduction", "docs/reproduction.md", folder("a")).code == 0
    card = (ROOT / "docs/reproduction.md").read_text("utf-8")
    assert Path("docs/reproduction.md").read_text("utf-8") == card
    table = re.search(r"(?s)<!-- conclusions -->.*<!-- end of conclusions -->", card)[0]
    assert table in (ROOT / "README.md").read_text("utf-8")
    assert "Not fully tested" not in table  # so each row that a conclusion names is there


@pytest.mark.long
def test_an_analysis_that_stopped_early_is_not_published(foodweb, monkeypatch):
    monkeypatch.setattr("runners.papers.rozdilsky04.claims.regress", None)
    words = ["experiment=rozdilsky04_compartments", "replicates=30", "tracking=none", "output=out"]
    assert foodweb("run", *words, "figures=false").code == 1
    assert "stopped early" in foodweb("reproduction", "page.md", "out").err
