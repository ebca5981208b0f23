"""The methods of the Webworld models."""

from runners.methods import references
from runners.methods.account import Account, Facts

_ISLAND = "assembled by immigration under the parent model, from a mainland that it had grown"
_ORIGINS = {"island_a": _ISLAND, "island_b": _ISLAND, "mainland": "grew"}
_NEWCOMERS = (
    "A newcomer that could not grow when rare was refused at once. A community counted as at "
    "equilibrium once no population changed by 1% in a unit of time, or else after 5,000 Euler "
    "steps of 0.2."
)


def _parent(facts: Facts) -> Account:
    account = Account(references=[references.DROSSEL])
    account.say(
        "We used Webworld (Drossel et al. 2001), as Powell and Boland (2008) give it. In its",
        "deterministic parent model the population N_i of species i changes as",
    )
    account.show(
        "dN_i/dt = λ·N_i·Σ_j g_ij − Σ_k N_k·g_ki − d·N_i",
        "g_ij = f_ij·S_ij·N_j / (b·N_j + Σ_k α_ik·S_kj·f_kj·N_k)",
    )
    rates = zip(("λ", "b", "d"), ("efficiency", "saturation", "death"), strict=True)
    stored = {**facts.job.arrays, **facts.job.columns}
    values = [f"{symbol} = {stored[name].flat[0]:g}" for symbol, name in rates if name in stored]
    account.say(
        "S_ij is the score of i against j, α the competition, and species 0 the environment. The "
        "foraging efforts f_ij add up to 1. At the evolutionarily stable strategy (ESS) they are "
        "in proportion to g_ij. A mean lifetime, without predation, is 1/d units of time.",
        f"The rates are {', '.join(values)}." if values else "",
        "Powell and Boland's webs are unpublished, so the community is one that foodweb-jax "
        f"{_ORIGINS[facts.get('community')]} by speciation."
        if facts.get("community") in _ORIGINS
        else "",
    )
    if not str(facts.get("community")).endswith(".nc"):
        account.leave_out("community_replicate")
    return account


def _variant(facts: Facts) -> Account:
    account, variant = _parent(facts), facts.get("treatment.variant")
    if not variant.startswith("II"):
        account.leave_out("mutation")
    if variant == "parent":
        account.say(
            "The parent was followed by Euler steps. A species died below a population of 1."
        )
        account.leave_out("method ess_sweeps")
        return account
    if facts.get("method") == "exact":
        method = "Events were simulated exactly (Gillespie 1977)."
        account.references.append(references.GILLESPIE)
        account.leave_out("ess_sweeps")
    else:
        method = (
            "Events were approximated by tau-leaping, with binomial deaths, and with the cycle of "
            "feeding and digesting at its steady state. The paper simulates each event exactly."
        )
    account.say(
        f"The stochastic variant {variant} follows individuals.",
        "Each keeps one prey for life; a newborn takes its parent's or, with the probability μ, "
        "draws one from the ESS."
        if variant.startswith("II")
        else "All of them follow the ESS.",
        "Only the hungry can be eaten." if variant.endswith("b") else "All can be eaten.",
        method,
    )
    return account


def dynamics(facts: Facts) -> Account:
    account = _variant(facts)
    account.say(
        "There are Ω individuals to a unit of the parent's populations. Each run began at the "
        "community's own populations.",
        "Each was multiplied by a log-normal factor whose logarithm has the SD model.disturbance."
        if facts.get("disturbance")
        else "",
        "Means and variances over time leave out the run's first tenth.",
    )
    return account


def evolution(facts: Facts) -> Account:
    account = _parent(facts)
    account.say(
        "A species has 10 of 500 features, from which S and α follow. A run began with one plant.",
        "At each equilibrium a random species gave rise to a mutant, which differs in one feature",
        "and starts at a population of 1. A species died below a population of 1.",
        _NEWCOMERS,
    )
    return account


def island(facts: Facts) -> Account:
    account = _variant(facts)
    if facts.get("treatment.variant") == "parent":
        pace = (
            "Each started at a population of 1, and the island came to an equilibrium before the "
            f"next. {_NEWCOMERS}"
        )
        account.leave_out("founders immigration_rate settling step")
    else:
        pace = (
            "They arrived at equal intervals, at the immigration rate, each as model.founders "
            "individuals. The island was then left without any for the time model.settling."
        )
    account.say(
        "An island with the resources R was assembled from immigrants, drawn uniformly from the",
        "community as its mainland. One whose species was present was skipped.",
        pace,
    )
    return account


def reduction(facts: Facts) -> Account:
    account = _variant(facts)
    slow = (
        "The parent went from one equilibrium to the next."
        if facts.get("treatment.variant") == "parent"
        else ""
    )
    account.say(
        "The community's resources shrank by a fixed share in each lifetime, down to their final "
        "value.",
        slow,
    )
    return account
