"""The methods of the bioenergetic model, and of Lotka-Volterra communities."""

from foodweb_jax.dynamics.allometry import ACTIVATION_ENERGIES
from foodweb_jax.dynamics.lotka_volterra import REFERENCE as BUNIN
from runners.methods import references, regions
from runners.methods.account import BEFORE_SCALING, Account, Facts

_NUTRIENT_KEYS = {
    "nutrient_turnover": "0.25",
    "nutrient_supply": "4",
    "nutrient_content": "0.5",
    "nutrient_half_saturation": "0.15",
    "initial_nutrients": "that of the supply, with any enrichment",
}
_SYMBOLS = {
    "growth_rate": "r",
    "carrying_capacity": "K",
    "metabolism": "x",
    "attack_rate": "a",
    "handling_time": "τ",
}


def bioenergetic(facts: Facts) -> Account:
    account = Account(references=[references.YODZIS, references.BROSE, references.JULIA_PACKAGE])
    account.say(
        "We used the bioenergetic model of a food web (Yodzis and Innes 1992; Brose et al. 2006), "
        f"with the equations{'' if facts.get('temperature') else ' and usual values'} of "
        "EcologicalNetworksDynamics.jl. The biomass B_i of "
        "species i, which eats the species j and is eaten by the species k, changes as",
    )
    if facts.get("response") == "bioenergetic":
        flow = "x_i·y_i·B_i·w_ij·B_j^h / (e_j·(B0_i^h·(1 + c_i·B_i) + Σ_k w_ik·B_k^h))"
    else:
        flow = "B_i·w_ij·a_ij·B_j^h / (M_i·(1 + c_i·B_i + Σ_k w_ik·a_ik·τ_ik·B_k^h))"
    account.show(
        "dB_i/dt = G_i + Σ_j e_j·Φ_ij − Σ_k Φ_ki − (x_i + d_i)·B_i",
        f"Φ_ij = {flow}",
        *_growth(facts, account),
    )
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
    (_rates_at_a_temperature if facts.get("temperature") else _usual_rates)(facts, account)
    if facts.has("used_metabolism"):
        account.say(
            "Each species' rates, as they stand in the equations, are in the columns of "
            "species.csv that start with used_. They include any warming and enrichment.",
            _prey_factors(facts) if facts.get("response") == "classic" else "",
        )
    _solver(facts, account)
    return account


def _growth(facts: Facts, account: Account) -> list[str]:
    if facts.get("enrichment", 1) == 1:
        account.leave_out("enrichment")
    if facts.get("nutrients"):
        account.leave_out("carrying_capacity producer_competition")
        account.usual |= {f"model.{name}": value for name, value in _NUTRIENT_KEYS.items()}
        supply = "s_l" if facts.get("enrichment", 1) == 1 else "enrichment·s_l"
        return [
            "G_i = r_i·B_i·min_l N_l/(N_l + k_li), over the nutrients l",
            f"dN_l/dt = D_l·({supply} − N_l) − Σ_i v_li·G_i",
        ]
    account.leave_out(" ".join(["nutrients", *_NUTRIENT_KEYS]))
    return ["G_i = r_i·B_i·(1 − (B_i + α·Σ other producers' B)/K_i)"]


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


def _usual_rates(facts: Facts, account: Account) -> None:
    classes = facts.get("vertebrate")

    def by_class(invertebrate: str, vertebrate: str) -> str:
        if isinstance(classes, list):
            return f"{invertebrate}, or {vertebrate} for a vertebrate"
        return vertebrate if classes else invertebrate

    producer = "0.138·M^−0.25" if facts.get("nutrients") else "0"
    usual = {
        "growth_rate": "M^−0.25",
        "carrying_capacity": "1",
        "metabolism": f"{by_class('0.314·M^−0.25', '0.88·M^−0.25')}; {producer} for a producer",
    }
    if facts.get("response") == "bioenergetic":
        usual |= {"half_saturation": "0.5", "max_consumption": by_class("8", "4")}
    else:
        usual["attack_rate"] = "50·M_i^0.45·M_j^0.15, with no M_j for a producer"
        usual["handling_time"] = "0.3·M_i^−0.48·M_j^−0.66"
    _note_rates(facts, account, usual, "unit of time")
    account.say(
        "The unit of time is the inverse of the usual growth rate of a producer with M = 1."
    )


def _rates_at_a_temperature(facts: Facts, account: Account) -> None:
    usual = {
        "growth_rate": "exp(−15.68)·M^−0.25",
        "carrying_capacity": "3·M^0.28",
        "metabolism": "exp(−16.54)·M^−0.31; 0 for a producer",
        "attack_rate": "exp(−13.1)·M_i^0.2·M_j^0.25",
        "handling_time": "exp(9.66)·M_i^−0.53·M_j^−0.45",
    }
    _note_rates(facts, account, usual, "second")
    account.leave_out("vertebrate")
    account.units |= dict.fromkeys(("model.duration", "perturbation.time"), "seconds")
    account.units["perturbation.effort"] = "per second"
    energies = ", ".join(
        f"{energy:g} for {_SYMBOLS[name]}".replace("-", "−")
        for name, energy in ACTIVATION_ENERGIES.items()
    )
    account.say(
        "Time is in seconds. The rates under Settings are for 293.15 K, after Binzer et al. (2016)",
        "as public implementations give them, with a and τ rescaled for the division by M_i.",
        f"At the temperature T each is multiplied by this factor, with E in eV: {energies}.",
    )
    account.show("exp(E·(T − 293.15)/(8.617e-5·293.15·T))")
    account.references.append(references.BINZER)


def _note_rates(facts: Facts, account: Account, usual: dict[str, str], time: str) -> None:
    usual["efficiency"] = "0.45 of a producer, and 0.85 of any other prey"
    account.usual |= {f"model.{name}": text for name, text in usual.items()}
    account.units |= {
        f"model.{name}": f"per {time}" for name in ("growth_rate", "metabolism", "mortality")
    }
    if isinstance(facts.get("metabolism"), float):
        producer = usual["metabolism"].rpartition("; ")[2]
        account.say(f"The given metabolism is the consumers'. It is {producer}.")


def _prey_factors(facts: Facts) -> str:
    if facts.get("temperature"):
        attack, handling = "M_j^0.25", "M_j^−0.45"
    else:
        attack, handling = "M_j^0.15 (or by 1 if j is a producer)", "M_j^−0.66"
    return (
        f"For a_ij, multiply the consumer's used_attack_rate by {attack}, and for τ_ij its "
        f"used_handling_time by {handling}. A rate that was given has no such factor."
    )


def lotka_volterra(facts: Facts) -> Account:
    account = Account()
    account.say(
        "We used a Lotka-Volterra community, in which the biomass N_i of species i changes as"
    )
    account.show("dN_i/dt = N_i·(r_i + Σ_j A_ij·N_j)")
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
        else "the explicit method of Dormand and Prince (1980).",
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
        "Means, CVs and synchronies over time are of the run's last half, but biomass_cv is of its "
        "last tenth."
        if chance
        else "",
    )
    if chance:
        account.usual["model.step"] = f"{facts.job.columns['time_step'][0]:g}"
        account.leave_out("" if burn_in else "tolerance")
    else:
        account.references.append(references.DORMAND)
    if not (to_outcome or burn_in):
        account.leave_out("outcome_steps")
    if to_outcome and has_patches:
        account.say(
            "The outcome of a region was reached when each species' regional mean repeated within "
            "1% over three spans of time, each twice as long as the last. It is an equilibrium if "
            "no regional biomass moved by 0.1% in the last; its stability was not tested. It is a "
            "fluctuation if the swings neither faded nor grew, and its results are then those "
            "means. Any other run was left undecided after a budget of steps."
        )
    if burn_in or (to_outcome and not has_patches):
        account.say(
            f"{'In one place, an' if has_patches else 'An'} outcome is an equilibrium if a stable "
            "or neutral one lies within 0.1% of every survivor. It is a fluctuation if each "
            "species' mean repeats within 1% over three spans of time, each twice as long as the "
            "last, and its swings neither fade nor grow. Those means are then the outcome. "
            "Otherwise it was left undecided after a budget of steps. Slow change was followed by "
            "the implicit method RODAS (Hairer and Wanner 1996).",
        )
        account.references.append(references.HAIRER)
