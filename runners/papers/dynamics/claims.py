"""What has been published, or can be derived, of the models of biomass dynamics."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import xarray as xr
from scipy import signal

from foodweb_jax.analysis.estimates import UNKNOWN, Estimate, mean
from foodweb_jax.dynamics import cavity
from runners.errors import UserError
from runners.papers.dynamics import figures
from runners.reporting.findings import ANOTHER_WEB, NOT_TESTED, Claim, Finding, Measured, Picture
from runners.reporting.lasting import table_at_outcomes
from runners.reporting.verdicts import judged, near, positive
from runners.storage.results import Results
from runners.storage.roles import has_one_web


def body_mass(results: Results) -> Iterator[Finding]:
    """Brose, Williams and Martinez (2006)."""
    table = table_at_outcomes(results)
    caption = "Persistence against the body mass ratio: mean ± standard error."
    yield Picture("body_mass.png", caption, partial(figures.body_mass, results.table))

    def gain(low: float, high: float) -> Estimate:
        ends = [table.persistence[table["model.mass_ratio"] == z].dropna() for z in (high, low)]
        return mean(ends[0]).minus(mean(ends[1])) if all(map(len, ends)) else UNKNOWN

    statement = "Persistence rises with the mass ratio: its gain from Z = 1 to 100"
    yield positive("Brose et al. 2006", statement, "yes", gain(1, 100))
    statement = "It saturates: the gain from Z = 1 to 10, less that from 1,000 to 10,000"
    yield positive("Brose et al. 2006", statement, "yes", gain(1, 10).minus(gain(1e3, 1e4)))
    if "lasting_persistence" in table:
        later = results.table.persistence - results.table.lasting_persistence
        for ratio, losses in later.groupby(table["model.mass_ratio"]):
            statement = (
                f"Z = {ratio:,g}: the share that lasts, and that lost after the recorded run"
            )
            yield Measured(statement, f"{mean(table.persistence[losses.index])}; {mean(losses)}")


def enrichment(results: Results) -> Iterator[Finding]:
    """The species with the highest level, in the last quarter of each job's first replicate."""
    turns, names = {}, set()
    for job in results.finished():
        capacity, result = job.parameters.get("model.carrying_capacity"), results.load(job.id)
        if not isinstance(capacity, float) or capacity in turns:
            raise UserError("it needs a sweep over model.carrying_capacity alone")
        top = int(result.trophic_level[0].argmax("species"))
        turns[capacity] = _turns(result, top)
        names.add(str(result.species.values[top]) if has_one_web(result) else "")
    name = names.pop() if len(names) == 1 else ""
    caption = (
        f"The bifurcation diagram of {name or 'the top predator'}, the species with the highest "
        "trophic level. Where it has died, it is at 0."
    )
    yield Picture("enrichment.png", caption, partial(figures.enrichment, turns, name))
    chains = {
        (job.parameters["web"], job.parameters["model.species"]) for job in results.finished()
    }
    if chains == {("chain", 3)}:
        yield from _mccann_and_yodzis(turns)
    else:
        statement = "The chain settles, cycles, turns chaotic and loses its top predator"
        yield Claim(statement, "yes", "–", ANOTHER_WEB, NOT_TESTED, "McCann and Yodzis 1994")


def _mccann_and_yodzis(turns: dict[float, tuple[np.ndarray, np.ndarray]]) -> Iterator[Claim]:
    """What is known of their (1994) chain of three."""
    rest = Estimate(turns[0.7][0].min(), np.nan) if 0.7 in turns else UNKNOWN
    statement = "At K = 0.7 the top predator settles at"
    yield near("derived", statement, 0.647176, rest, within=1e-4)._replace(ours=f"{rest.value:.6f}")
    cycling = {k: high.max() - low.min() > 1e-3 for k, (low, high) in turns.items() if low.all()}
    yield _onset("derived", "Cycles begin at the Hopf point, K", 0.808399, cycling)
    kinds = {k: 1 + int(np.sum(np.diff(np.sort(low)) > 2e-4)) for k, (low, _) in turns.items()}
    for k, count in ((0.85, 1), (0.9, 2)):
        statement = f"At K = {k}, the number of distinct minima in the cycle"
        holds = kinds[k] == count if k in kinds else None
        yield judged("derived", statement, str(count), str(kinds.get(k)), "equal", holds)
    holds = kinds[0.99] > 16 if 0.99 in kinds else None
    statement = "At K = 0.99 the chain is chaotic: its distinct minima"
    yield judged(
        "McCann and Yodzis 1994", statement, "many", str(kinds.get(0.99)), "over 16", holds
    )
    dead = {k: not low.all() for k, (low, _) in turns.items()}
    yield _onset("McCann and Yodzis 1994", "A crisis ends the top predator, at K", 0.99976, dead)


def survival(results: Results) -> Iterator[Finding]:
    """Bunin (2017) and Galla (2018). Their form is for infinitely many species, and for ever."""
    table = table_at_outcomes(results)
    table["biomass"] = table.total_biomass / table["model.species"]
    caption = (
        "Survival and biomass in random communities: mean ± standard error, without those that "
        "diverged. The closed form ends where the single equilibrium does."
    )
    yield Picture("survival.png", caption, partial(figures.survival, table))
    keys = ["model.mean", "model.correlation", "model.strength"]
    for _, rows in table[table["model.growth_rate"] == 1].groupby(keys, observed=True):
        mu, gamma, sigma = rows[keys].iloc[0]
        share, biomass = cavity.equilibrium(mu, sigma, gamma)
        where = f"μ = {mu:g}, γ = {gamma:g}, σ = {sigma:g}"
        pairs = (
            ("the share that survives", share, "persistence"),
            ("the mean biomass", biomass, "biomass"),
        )
        for text, value, measure in pairs if np.isfinite(share) else ():
            yield near(
                "Bunin 2017, Galla 2018",
                f"{where}: {text}",
                round(value, 3),
                mean(rows[measure]),
                within=0.03,
            )


def _turns(result: xr.Dataset, species: int) -> tuple[np.ndarray, np.ndarray]:
    """A species' minima and maxima, or else its last biomass."""
    top = result.biomass.values[0, result.time >= 0.75 * result.time[-1], species]
    low, high = top[signal.argrelmin(top)], top[signal.argrelmax(top)]
    return (low, high) if len(low) and len(high) and top[-1] else (top[-1:], top[-1:])


def _onset(source: str, statement: str, value: float, shows: dict[float, bool]) -> Claim:
    """The value must lie between the last K without the behaviour and the first with it."""
    before = max((k for k in shows if not shows[k]), default=np.nan)
    after = min((k for k in shows if shows[k]), default=np.nan)
    holds = bool(before < value < after) if np.isfinite(before + after) else None
    return judged(
        source, statement, f"{value:g}", f"{before:g} to {after:g}", "between those", holds
    )
