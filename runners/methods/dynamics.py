"""The methods of the bioenergetic model, and of Lotka-Volterra communities."""

from typing import Any

from foodweb_jax.dynamics.lotka_volterra import EQUATION as OF_LOTKA_VOLTERRA
from foodweb_jax.dynamics.lotka_volterra import REFERENCE as BUNIN
from foodweb_jax.dynamics.rates import WARMING
from foodweb_jax.dynamics.terms import network, nutrients
from foodweb_jax.dynamics.terms.usual import Key
from runners.methods import references, regions
from runners.methods.account import BEFORE_SCALING, Account, Facts


def bioenergetic(facts: Facts) -> Account:
    account = Account(references=[references.YODZIS, references.BROSE, references.JULIA_PACKAGE])
    account.say(
        "We used the bioenergetic model of a food web (Yodzis and Innes 1992; Brose et al. 2006), "
        f"with the equations{'' if facts.get('temperature') else ' and usual values'} of "
        "EcologicalNetworksDynamics.jl. The biomass B_i of "
        "species i, which eats the species j and is eaten by the species k, changes as",
    )
    terms = facts.get("response"), facts.get("nutrients")
    equations = [line for term in network.terms_of(*terms) for line in term.EQUATIONS]
    if facts.get("enrichment", 1) == 1:
        account.leave_out("enrichment")
    else:
        equations = [line.replace("(s_l", "(enrichment·s_l") for line in equations]
    account.show(network.EQUATION, *equations)
    weights = facts.get("preference") == "weights"
    account.say(
        "Φ_ij is the biomass that i takes from j, and its own sum is over the prey of i; e_j is "
        "the share of j that is assimilated. A producer eats no other species, and G is 0 for all "
        "others. The preference w_ij is",
        "the link's weight over the sum of i's weights,"
        if weights
        else "1 over the number of i's prey,",
        "and does not change when a prey is lost. A cannibal link counts as any other, unless it "
        "is a species' only one.",
        "Each K under Settings was multiplied by model.enrichment."
        if facts.get("enrichment", 1) != 1 and not facts.get("nutrients")
        else "",
    )
    _masses(facts, account)
    _nutrients(facts, account)
    keys = network.keys_in_use(*terms)
    _rates(facts, account, keys)
    if facts.has("used_metabolism"):
        account.say(
            "Each species' rates, as they stand in the equations, are in the columns of "
            "species.csv that start with used_. They include any warming and enrichment.",
            _prey_factors(facts, keys),
        )
    _solver(facts, account)
    return account


def _nutrients(facts: Facts, account: Account) -> None:
    if not facts.get("nutrients"):
        account.leave_out(" ".join(["nutrients", *nutrients.SETTINGS]))
        return
    account.leave_out("carrying_capacity producer_competition")
    for name, (usual, _, _) in nutrients.SETTINGS.items():
        text = f"{usual:g}" if usual else "that of the supply, with any enrichment"
        account.usual[f"model.{name}"] = text


def _masses(facts: Facts, account: Account) -> None:
    given, warm = facts.get("body_mass"), facts.get("temperature")
    level = "one plus the mean level of its prey, without cannibal links"
    by_level = given is None or (isinstance(given, list) and None in given)
    account.leave_out("mass_unit" if by_level else "mass_unit mass_ratio")
    account.usual["model.body_mass"] = "Z^(level − 1)"
    if warm or given is not None:
        as_given = f"{facts.get('mass_unit') or 'as given'}, {BEFORE_SCALING}"
        account.units["model.body_mass"] = "g" if warm else as_given
    account.say(
        "Body masses M are in grams."
        if warm
        else "M is a species' body mass over the lightest producer's.",
        f"A species' trophic level is {level}." if by_level else "",
        "The column body_mass of species.csv has M.",
    )


def _rates(facts: Facts, account: Account, keys: dict[str, Key]) -> None:
    kelvin, classes = facts.get("temperature"), facts.get("vertebrate")
    vertebrates: Any = "some" if isinstance(classes, list) else "all" if classes else "none"
    usual = {name: key.at(kelvin).in_words(vertebrates) for name, key in keys.items()}
    account.usual |= {f"model.{name}": text for name, text in usual.items()}
    for name in ("growth_rate", "metabolism", "mortality"):
        account.units[f"model.{name}"] = "per second" if kelvin else "per unit of time"
    if isinstance(facts.get("metabolism"), float):
        producer = usual["metabolism"].rpartition("; ")[2]
        account.say(f"The given metabolism is the consumers'. It is {producer}.")
    if not kelvin:
        account.say(
            "The unit of time is the inverse of the usual growth rate of a producer with M = 1."
        )
        return
    account.leave_out("vertebrate")
    account.units |= dict.fromkeys(("model.duration", "perturbation.time"), "seconds")
    account.units["perturbation.effort"] = "per second"
    energies = [f"{key.warm.energy:g} for {key.symbol}" for key in keys.values() if key.warm]
    account.say(
        "Time is in seconds. The rates under Settings are for 293.15 K, after Binzer et al. (2016)",
        "as public implementations give them, with a and τ rescaled for the division by M_i.",
        "At the temperature T each is multiplied by this factor, with E in eV:",
        f"{', '.join(energies)}.".replace("-", "−"),
    )
    account.show(WARMING)
    account.references.append(references.BINZER)


def _prey_factors(facts: Facts, keys: dict[str, Key]) -> str:
    said = []
    for name, key in keys.items():
        usual = key.at(facts.get("temperature"))
        if usual.of_prey:
            factor = f"M_j^{usual.of_prey:g}".replace("-", "−")
            factor += "" if usual.counts_a_producers_mass else " (or by 1 if j is a producer)"
            said.append(f"For {key.symbol}_ij, multiply the consumer's used_{name} by {factor}.")
    return " ".join([*said, "A rate that was given has no such factor."]) if said else ""


def lotka_volterra(facts: Facts) -> Account:
    account = Account()
    account.say(
        "We used a Lotka-Volterra community, in which the biomass N_i of species i changes as"
    )
    account.show(OF_LOTKA_VOLTERRA)
    if facts.kinds["web"] == "FileWeb":
        account.say("The file gives all of A, with its diagonal. A_ij is the effect of j on i.")
        account.leave_out("mean strength correlation")
    else:
        account.say(
            "Each replicate drew its own A (Bunin 2017). The diagonal is −1. The other "
            "coefficients are normal, with the mean μ/S, the variance σ²/S, and the correlation γ "
            "between A_ij and A_ji.",
        )
        account.references.append(BUNIN)
    account.units["model.growth_rate"] = "per unit of time"
    _solver(facts, account)
    return account


def own_equations(facts: Facts, account: Account) -> None:
    """Of a user's `TrophicModel`."""
    if facts.job.attrs["equations"]:
        account.show(facts.job.attrs["equations"])
    account.say(
        "B_i is the biomass of species i. Where they appear, w_ij is 1 over the number of i's prey "
        "if i eats j, and else 0; P_i is 1 for a species that eats no other, and else 0; and Q is "
        "a patch's quality, which is 1 in one place."
    )
    account.leave_out("record_web record_every")
    _solver(facts, account)


def _solver(facts: Facts, account: Account) -> None:
    regions.describe(facts, account)
    account.usual["model.initial_biomass"] = "uniform on 0.05 to 1, drawn in each replicate"
    account.leave_out("max_steps outcome burn_in")
    chance, burn_in = regions.has_chance(facts), facts.get("burn_in")
    to_outcome, has_patches = facts.get("outcome") and not chance, "landscape" in facts.kinds
    if facts.get("omega") is not None:
        death = "A species lived as long as it had an individual."
        account.leave_out("" if burn_in else "threshold")
    else:
        biomass = "the density in its densest patch" if has_patches else "its biomass"
        death = (
            f"A species died when {biomass} first fell to the threshold, and was 0 from then on."
        )
    half, whose = "the run's last half", "its"
    if "perturbation" in facts.kinds:
        half, whose = "the last half of the time after the event", "the run's"
    alone = " in one place and without chance" if chance or has_patches else ""
    account.say(
        death,
        f"Each run first went to its outcome{alone}, without any newcomer, and time was counted "
        "from there."
        if burn_in
        else "",
        "The equations were integrated up to the duration by",
        "midpoint steps of a fixed length, with each record and event at the step nearest to it."
        if chance
        else "the explicit method of Dormand and Prince (1980), or where change was slow by the "
        "implicit method RODAS (Hairer and Wanner 1996).",
        "Each run then went on to its outcome, which the results are of."
        if to_outcome
        else "The results are of that moment.",
        "A run that was left undecided counts as it last stood, and one that grew without bound "
        "is left out."
        if to_outcome
        else "",
        "A species with no living chain down to a producer did not count as lasting."
        if to_outcome and facts.kinds["model"] == "Bioenergetic"
        else "",
        f"Means, CVs and synchronies over time are of {half}, but biomass_cv is of {whose} last "
        "tenth."
        if chance
        else "",
    )
    if chance:
        account.usual["model.step"] = f"{facts.job.columns['time_step'][0]:g}"
        account.leave_out("" if burn_in else "tolerance")
    else:
        account.references += [references.DORMAND, references.HAIRER]
    if not (to_outcome or burn_in):
        account.leave_out("outcome_steps")
    if to_outcome or burn_in:
        where = ", in every patch" if to_outcome and has_patches else ""
        account.say(
            "An outcome is an equilibrium if a stable or neutral one lies within 0.1% of every "
            f"survivor{where}. It is a fluctuation if each species' mean repeats within 1% over "
            "three spans of time, each twice as long as the last, and its swings neither fade nor "
            "grow. Those means are then the outcome. Otherwise it was left undecided after a "
            "budget of steps. A run that came to rest on an unstable equilibrium was nudged off "
            "it at random, by about one part in a million."
        )
