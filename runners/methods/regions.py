"""The methods of chance and of patches, in both models of biomass dynamics."""

from foodweb_jax.dynamics.regions.geography import usual_block
from runners.methods import references
from runners.methods.account import Account, Facts


def is_noisy(facts: Facts) -> bool:
    noise = facts.get("noise", 0)
    return any(noise) if isinstance(noise, list) else bool(noise)


def has_chance(facts: Facts) -> bool:
    return is_noisy(facts) or facts.get("omega") is not None


def describe(facts: Facts, account: Account) -> None:
    """Add whichever of patches, noise and individuals the job had."""
    by_mass = facts.kinds["model"] == "Bioenergetic" and not facts.get("temperature")
    pace = "·M_i^−0.25" if by_mass else ""
    if "landscape" in facts.kinds:
        _patches(facts, account, pace)
    else:
        account.leave_out("block heterogeneity emigration noise_distance")
        account.leave_out("distance travel_loss", "treatment")
    if is_noisy(facts):
        _noise(facts, account, pace)
    else:
        account.leave_out("noise noise_memory noise_correlation noise_distance")
    if facts.get("omega") is not None:
        _individuals(facts, account)


def _patches(facts: Facts, account: Account, pace: str) -> None:
    if facts.kinds["model"] == "LotkaVolterra":
        enriched = "each positive r"
    else:
        enriched = "the nutrients' supply" if facts.get("nutrients") else "K"
    account.say(
        "These dynamics ran in each of several patches, much as in Ryser et al. (2021). In the "
        "patch p, whose area is A_p, dispersal added this to the change in the density B_ip:"
    )
    account.show("m_i·(Σ_q D_qp·(A_q/A_p)·B_iq − B_ip)")
    account.references.append(references.RYSER)
    account.usual["model.emigration"] = f"0.01{pace}"
    account.units["model.emigration"] = "per unit of time"
    account.leave_out("" if facts.get("heterogeneity") else "heterogeneity")
    on_a_map = facts.has("habitat")
    if on_a_map:
        account.usual["model.block"] = str(usual_block(*(len(facts.job.coords[d]) for d in "yx")))
    account.say(
        "A patch was the habitat in one square block of the map, and its area counts its cells."
        if on_a_map
        else "",
        "D_qp is the share of the emigrants of q that arrive in p.",
        _dispersal(facts, account, on_a_map),
        (f"A patch's quality multiplied {enriched}." if facts.kinds["model"] else "Each had its Q.")
        if facts.get("heterogeneity") or facts.kinds["landscape"] == "Sites"
        else "",
        "It was lognormal, with the mean 1; model.heterogeneity is the SD of its logarithm."
        if facts.get("heterogeneity")
        else "",
        "Nutrients did not move." if facts.get("nutrients") else "",
        "Where a starting biomass was drawn, each patch drew its own.",
        "With several patches, each start was changed at random by about one part in a million, "
        "so that like patches could fall out of step."
        if not has_chance(facts)
        else "",
        "A species' regional biomass is Σ A·B over the area that the run began with.",
    )


def _dispersal(facts: Facts, account: Account, on_a_map: bool) -> str:
    if facts.kinds["treatment"] != "Kernel":
        account.leave_out("mortality global_moves", "treatment")
        return "They chose among the other patches in proportion to area, and none was lost."
    account.usual["treatment.distance"] = "1"
    if on_a_map:
        account.leave_out("travel_loss", "treatment")
        return (
            "They left all its cells equally, and landed on any other cell, δ away, in proportion "
            "to exp(−δ/distance), out to 6·distance. Those that landed off the habitat were lost."
        )
    if facts.get("treatment.unit") == "cells":
        account.units["treatment.distance"] = "that of the coordinates"
    return (
        "They chose another site, δ away and within 6·distance, in proportion to "
        "A·exp(−δ/distance), and survived the way with the probability "
        "exp(−travel_loss·δ/distance). With none in reach they "
        f"{'died' if facts.get('treatment.travel_loss') else 'stayed'}."
    )


def _noise(facts: Facts, account: Account, pace: str) -> None:
    account.usual["model.noise_memory"] = "1"
    account.leave_out("" if facts.get("noise_distance") else "noise_distance")
    unit = facts.get("treatment.unit", "cells")
    is_of_sites = unit == "cells" and not facts.has("habitat")
    account.units["model.noise_distance"] = (
        "that of x and y, or m between degrees" if is_of_sites else unit
    )
    between_patches = (
        "Between two patches whose centres are δ apart it was exp(−δ/noise_distance)."
        if facts.get("noise_distance")
        else "Patches were independent."
    )
    account.say(
        f"Environmental noise added ε_i(t){pace} to each species' growth per unit of biomass.",
        "ε was a stationary Ornstein-Uhlenbeck process, with the mean 0, the SD σ_ε and the "
        "correlation time noise_memory. Its correlation between two species was ρ.",
        between_patches if "landscape" in facts.kinds else "",
    )


def _individuals(facts: Facts, account: Account) -> None:
    area = "·A" if "landscape" in facts.kinds else ""
    mass = "/M" if facts.kinds["model"] == "Bioenergetic" else ""
    account.say(
        f"A population with the density B had Ω{area}·B{mass} whole individuals. Every positive "
        "term of its equation was a gain, and every negative one a loss. With λ the loss per "
        "individual at a step's midpoint, each survived the step with the probability "
        "exp(−λ·step), and the recruits were Poisson with the mean gain·(1 − exp(−λ·step))/λ.",
        "Migration followed as a step of its own. Each individual left with the probability "
        "1 − exp(−m·(1 − D_qq)·step), and those same individuals were shared out among the other "
        "patches and the lost by one multinomial draw for each species."
        if area
        else "",
        "For Ω, the area A counts the cells of the file, before they were coarsened."
        if facts.get("landscape.coarsen", 1) > 1
        else "",
        "The noise was a gain or a loss by its sign." if is_noisy(facts) else "",
        "Starting numbers were rounded to whole individuals. A species that had none was absent "
        "throughout, which is no extinction; the column too_heavy of species.csv marks any such.",
    )
