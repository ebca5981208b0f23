"""The ways of judging a claim. Each fails where the claimed effect is absent.

Every function takes the place where the claim is made, and then the claim in words.
"""

import math
from collections.abc import Mapping

from foodweb_jax.analysis.estimates import Estimate
from foodweb_jax.analysis.regression import Effect
from runners.reporting.findings import (
    CALIBRATED,
    NOT_REPRODUCED,
    NOT_TESTED,
    REPRODUCED,
    SAME_DIRECTION,
    Claim,
)

# The data show an effect if it exceeds this many standard errors.
CLEAR = 2
# A number without an error may be off by this share of the effect; and one that is only "about".
EXACT, ABOUT = 0.1, 0.25
# Less than this is rounding, however small its standard error.
_ROUNDING = 1e-9


def shows(ours: Estimate, by: float = CLEAR) -> bool:
    """Whether the estimate is clearly above zero."""
    return ours.value > max(by * ours.error, _ROUNDING)


def judged(
    source: str,
    statement: str,
    paper: str,
    ours: str,
    tolerance: str,
    holds: bool | None,
    partly: bool = False,
) -> Claim:
    """`holds` is None where the data cannot tell, and `partly` if only the direction is right."""
    if holds is None:
        return Claim(statement, paper, "too few data", tolerance, NOT_TESTED, source)
    verdict = REPRODUCED if holds else SAME_DIRECTION if partly else NOT_REPRODUCED
    return Claim(statement, paper, ours, tolerance, verdict, source)


def untested(source: str, statement: str, paper: str, why: str) -> Claim:
    return Claim(statement, paper, why, "–", NOT_TESTED, source)


def calibrated(claim: Claim) -> Claim:
    """The same claim, marked as resting on a choice that was made after seeing the result."""
    return claim._replace(basis=CALIBRATED)


def positive(source: str, statement: str, paper: str, ours: Estimate, by: float = CLEAR) -> Claim:
    """A difference or a slope that the paper says is above zero, without saying how far."""
    holds = shows(ours, by) if _known(ours) else None
    return judged(source, statement, paper, str(ours), f"above 0 by {by:g} SE", holds)


def negative(source: str, statement: str, paper: str, ours: Estimate, by: float = CLEAR) -> Claim:
    holds = shows(Estimate(-ours.value, ours.error), by) if _known(ours) else None
    return judged(source, statement, paper, str(ours), f"below 0 by {by:g} SE", holds)


def between(
    source: str, statement: str, paper: str, ours: Estimate, low: float, high: float, *, null: float
) -> Claim:
    """An effect of a stated size. Without the effect, the value would be `null`.

    One that is there, but of another size or too loosely measured, has the same direction; unless
    its sign is not the paper's.
    """
    middle, error = (low + high) / 2, ours.error
    effect = Estimate(math.copysign(1, middle - null) * (ours.value - null), error)
    there = shows(effect) and ours.value * middle > 0
    sharp = CLEAR * error <= (high - low) / 2
    fits = low <= ours.value <= high
    tolerance = f"{_short(low)} to {_short(high)}"
    if not _known(ours):
        return judged(source, statement, paper, "", tolerance, None)
    agrees = (
        (fits and ours.value * middle > 0) if sharp else abs(ours.value - middle) <= CLEAR * error
    )
    if agrees and not there:
        return Claim(statement, paper, f"{ours}, which cannot tell", tolerance, NOT_TESTED, source)
    return judged(source, statement, paper, str(ours), tolerance, there and sharp and fits, there)


def sized(
    source: str,
    statement: str,
    paper: float,
    ours: Estimate,
    *,
    null: float,
    error: float | None = None,
    digit: float = 0.01,
    share: float = EXACT,
) -> Claim:
    """The paper's number, printed to the nearest `digit`, with its standard `error` if it has one.

    Two studies of that precision differ by √2 times the error.
    """
    if error is None:
        allowed, said = max(share * abs(paper - null), digit / 2), f"{paper:g}"
    else:
        allowed, said = CLEAR * math.sqrt(2) * error + digit / 2, f"{paper:g} ± {error:.2g}"
    return between(source, statement, said, ours, paper - allowed, paper + allowed, null=null)


def near(source: str, statement: str, paper: float, ours: Estimate, *, within: float) -> Claim:
    """That two things do not differ: a value is what theory, or another treatment, gives."""
    gap, doubt = abs(ours.value - paper), 0 if math.isnan(ours.error) else CLEAR * ours.error
    said, tolerance = f"{paper:g}", f"within {within:.2g}"
    if doubt > within and gap <= within + doubt:
        return Claim(statement, said, f"{ours}, which cannot tell", tolerance, NOT_TESTED, source)
    holds = gap <= within if math.isfinite(gap) else None
    return judged(source, statement, said, str(ours), tolerance, holds)


def f_variance(f: float, df: int, error_df: int) -> float:
    """The sampling variance of a noncentral F of this size."""
    return (4 * max(f, 1) - 2) / df + 2 * f**2 / error_df


def f_test(
    source: str, statement: str, paper: float, ours: Effect, error_df: int, same_side: bool = True
) -> Claim:
    """An F statistic, judged by its root, which is the size of the effect in standard errors.

    Where the paper's P is under 0.01 ours must be under 0.05, and where it is over 0.05 ours must
    be over 0.01. In between, two studies that agree may well fall on either side, so an F that
    fits but is not significant cannot tell.
    """
    from scipy import stats

    said = f"F = {paper:,g}"
    if not math.isfinite(ours.p):
        return judged(source, statement, said, "", "–", None)
    spread = math.sqrt(f_variance(paper, ours.df, error_df) / max(paper, 1)) / 2  # of its root
    allowed = max(CLEAR * math.sqrt(2) * spread, EXACT * math.sqrt(paper))
    low, high = (max(0, math.sqrt(paper) + side * allowed) ** 2 for side in (-1, 1))
    fits, tolerance = low <= ours.f <= high, f"{_short(low)} to {_short(high)}"
    theirs, there = stats.f.sf(paper, ours.df, error_df), False
    if theirs < 0.01:
        there = ours.p < 0.05 and same_side
        fits, tolerance = fits and there, f"{tolerance}, P < 0.05"
    elif theirs > 0.05:
        fits, tolerance = fits and ours.p > 0.01, f"{tolerance}, P > 0.01"
    found = f"F = {ours.f:,.{0 if ours.f >= 100 else 2}f}, {p_value(ours.p)}"
    if 0.01 <= theirs <= 0.05 and fits and ours.p >= 0.05:
        return Claim(statement, said, f"{found}, which cannot tell", tolerance, NOT_TESTED, source)
    return judged(source, statement, said, found, tolerance, fits, there)


def at_points(
    source: str, statement: str, paper: str, gains: Mapping[str, Estimate], *, every: bool
) -> Claim:
    """Differences that the paper says are above zero at `every` point, or else at most of them."""
    known = {name: gain for name, gain in gains.items() if _known(gain)}
    right = [name for name, gain in known.items() if shows(gain)]
    wrong = [name for name, gain in known.items() if shows(Estimate(-gain.value, gain.error))]
    ours = f"at {len(right)} of {len(known)} points; the reverse at {len(wrong)}"
    if every and len(right) < len(known):
        ours += "; not at " + ", ".join(name for name in known if name not in right)
    if len(known) < len(gains):
        ours += f"; {len(gains) - len(known)} more have too few data"
    most = 2 * len(right) > len(known)
    holds = len(right) == len(known) if every else most and 5 * len(wrong) <= len(right)
    leans = len(right) - len(wrong) > CLEAR * math.sqrt(len(right) + len(wrong))
    tolerance = f"by {CLEAR} SE at {'every point' if every else 'most points, and few reversed'}"
    return judged(
        source, statement, paper, ours, tolerance, holds if known else None, most or leans
    )


def p_value(p: float) -> str:
    return "P < 0.0001" if p < 1e-4 else f"P = {p:.4f}"


def _known(ours: Estimate) -> bool:
    return math.isfinite(ours.value + ours.error)


def _short(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
