"""What an analysis yields for the report: claims, tables and pictures."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from foodweb_jax.analysis.estimates import Estimate
from runners.storage.folder import Folder

REPRODUCED, NOT_REPRODUCED, NOT_TESTED = "reproduced", "not reproduced", "not tested"
# A claim about a sign or an order holds if the data show it by this many standard errors.
CLEAR = 2


class Claim(NamedTuple):
    statement: str
    paper: str
    ours: str
    tolerance: str
    verdict: str


class Table(NamedTuple):
    caption: str
    columns: list[str]
    rows: list[list[str]]


class SpeciesTable(NamedTuple):
    """A row for each species, in the order of their fates. They are `named` in a file's web."""

    caption: str
    columns: list[str]
    rows: list[list[str]]
    named: bool
    brief: tuple[int, ...] = (1, 2)  # the columns after the first that the console shows


class Picture(NamedTuple):
    """`draw` returns a matplotlib figure or, for a .gif, a list of PIL images."""

    name: str
    caption: str
    draw: Callable[[], Any]

    def path(self, folder: Folder) -> Path:
        return folder.figures / self.name


Finding = Claim | Table | SpeciesTable | Picture


def expected(claim: Claim, standing: str) -> Claim:
    """A claim of none of the five papers. Its value is "published", or else "derived" by us."""
    return claim._replace(paper=f"{claim.paper} ({standing})")


def heading(claims: list[Claim]) -> str:
    ours = any(claim.paper.endswith(("(derived)", "(published)")) for claim in claims)
    return "Expected results" if ours else "The paper's claims"


def judged(statement: str, paper: str, ours: str, tolerance: str, holds: bool | None) -> Claim:
    """A claim with its verdict. `holds` is None where the data cannot test it."""
    if holds is None:
        return Claim(statement, paper, "too few data", tolerance, NOT_TESTED)
    return Claim(statement, paper, ours, tolerance, REPRODUCED if holds else NOT_REPRODUCED)


def near(
    statement: str, paper: float, ours: Estimate, *, within: float = 0, percent: float = 0
) -> Claim:
    """The paper's number, to an absolute or a relative tolerance."""
    allowed = within + abs(paper) * percent / 100
    holds = abs(ours.value - paper) <= allowed if math.isfinite(ours.value) else None
    tolerance = f"within {percent:g}%" if percent else f"within {within:g}"
    return judged(statement, f"{paper:g}", str(ours), tolerance, holds)


def positive(statement: str, paper: str, ours: Estimate) -> Claim:
    """A difference or a slope that the paper says is above zero."""
    holds = ours.value > CLEAR * ours.error if math.isfinite(ours.value + ours.error) else None
    return judged(statement, paper, str(ours), f"above 0 by {CLEAR} SE", holds)


def negative(statement: str, paper: str, ours: Estimate) -> Claim:
    """A difference or a slope that the paper says is below zero."""
    holds = ours.value < -CLEAR * ours.error if math.isfinite(ours.value + ours.error) else None
    return judged(statement, paper, str(ours), f"below 0 by {CLEAR} SE", holds)


def significance(statement: str, paper: str, f: float, p: float, significant: bool) -> Claim:
    """An F test that the paper found significant at 5%, or not."""
    holds = (p < 0.05) == significant if math.isfinite(p) else None
    ours = f"F = {f:,.{0 if f >= 100 else 2}f}, {p_value(p)}"
    return judged(statement, paper, ours, "P < 0.05" if significant else "P ≥ 0.05", holds)


def p_value(p: float) -> str:
    return "P < 0.0001" if p < 1e-4 else f"P = {p:.4f}"
