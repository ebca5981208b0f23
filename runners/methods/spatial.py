"""The methods of the models on a landscape: the metacommunity, and the lattices of individuals."""

from runners.methods import references
from runners.methods.account import Account, Facts
from runners.methods.matrices import feeding_links

_AN_ITERATION = (
    "A cell holds one individual at most. An iteration visits every habitat cell once, in a fresh "
    "random order, and applies each outcome at once. So an individual that moves to a cell which "
    "is still to be visited acts again. A move off the edge, or onto a cell that is not habitat, "
    "is blocked."
)
_TARGET = (
    "any cell of the map, habitat or not, with the probability global_moves, and otherwise one "
    "of its four neighbours"
)
_SIZES = {
    "sign": "the size √P.",
    "normal": "half-normal sizes, clipped at 1, with the mean square P.",
    "uniform": "uniform sizes, clipped at 1, with the mean square P.",
}


def metacommunity(facts: Facts) -> Account:
    account = Account(references=[references.LEVINS, references.GRAVEL])
    account.say(
        "We used a patch-occupancy model (Levins 1969) in which a consumer lives only where it "
        "has prey (after Gravel et al. 2011). Each habitat cell holds any set of species, and "
        "began with all of them. In an iteration all cells and species step together. Species i "
        "is in the cell x afterwards with the probability",
    )
    account.show(
        "0                            if it is a consumer, and none of its prey is in x",
        "(1 − e_i)·(1 − top_down·u)   if it is in x; u is 1 if a consumer of it is too, else 0",
        "1 − (1 − c_i·s)·(1 − m_i)    if it is not; s = Σ k(x, y) over the cells y that it holds",
    )
    if facts.kinds["treatment"] == "Kernel":
        unit = facts.get("treatment.unit", "cells")
        account.leave_out("travel_loss", "treatment")
        account.usual["treatment.distance"] = "1"
        kernel = (
            "k is in proportion to exp(−d/distance) for 0 < d ≤ 6·distance, and sums to 1. d is "
            "the distance between the cells' centres, "
            f"{'in cells' if unit == 'cells' else 'on the ground'}."
        )
    else:
        kernel = (
            "The share global_moves of the colonists is spread evenly over all cells of the map, "
            "and the rest over the four neighbours."
        )
        account.leave_out("mortality", "treatment")
    by_level = facts.get("extinction_by_level") != 1
    account.leave_out("" if by_level else "extinction_by_level")
    account.say(
        kernel,
        "What lands off the habitat is lost. A species that eats no other is a producer. The "
        "weights of links are not used. A cannibal link counts for nothing, and a feeding "
        "loop cannot feed itself: its members need a chain, in that cell, to a prey outside it.",
        "e was multiplied by extinction_by_level for each shortest-path level above the first, up "
        "to 1."
        if by_level
        else "",
        "The columns of species.csv that start with used_ have each species' rates."
        if facts.has("used_extinction")
        else "",
    )
    return account


def keitt97(facts: Facts) -> Account:
    account = Account()
    account.say(
        "We used Keitt's (1997) food web of individuals on a lattice.",
        _AN_ITERATION,
        "The habitat began full, with species drawn uniformly. On a visit the individual dies "
        f"with the probability mortality, or else picks a target: {_TARGET}. It always moves onto "
        "an empty cell, and then leaves a copy behind with the probability reproduction, so no "
        "species needs prey. With a_ij the effect of j on i, and a_ii = 0,",
    )
    account.show(
        "i takes the cell of j with the probability   (a_ij − a_ji + |a_ij| + |a_ji|)/4",
        "and then leaves a copy behind with           max(a_ij, 0)·(3 − a_ji)/4",
    )
    sizes = _SIZES[facts.get("distribution")]
    if facts.kinds["web"] == "RandomWeb":
        unit = "pair of coefficients" if facts.get("paired_links") else "coefficient"
        account.say(
            f"Each replicate drew its own web. Each {unit} off the diagonal is a link with the "
            f"probability C. Links have random signs, and {sizes} The paper does not say how it "
            "drew them."
        )
        return account
    account.leave_out("paired_links")
    if facts.reading.signed:
        account.say("The file's signed coefficients were used as they are, without the diagonal.")
        account.leave_out("strength distribution")
    else:
        account.say(
            feeding_links(facts, f"by {sizes}"),
            "" if facts.get("distribution") == "sign" else "Each replicate drew its own sizes.",
        )
    return account


def _predators_and_prey(facts: Facts) -> Account:
    account = Account()
    if facts.kinds["treatment"] == "Jump":
        target = "the cell nearest to a point at the given distance, in a uniform direction"
    else:
        target = _TARGET
        account.leave_out("mortality", "treatment")
    account.say(
        "We used Keitt and Johnson's (1995) predators and prey on a lattice.",
        _AN_ITERATION,
        f"On a visit the individual picks a target: {target}. A prey moves onto an empty cell, "
        "and leaves an offspring with the probability prey_reproduction. It does not move onto a "
        "predator. A predator takes the cell of a prey and eats it, and leaves an offspring with "
        "the probability predator_reproduction. One that meets no prey dies with the probability "
        "predator_mortality, and otherwise moves if the target is empty.",
    )
    account.say(
        "A prey or a surviving predator whose target holds its own kind",
        "takes that cell, so one of the two is lost."
        if facts.get("like_meeting") == "one_lost"
        else "changes nothing. That departs from the paper, in which one of the two is lost.",
    )
    return account


def keitt95(facts: Facts) -> Account:
    account = _predators_and_prey(facts)
    account.say(
        "Each habitat cell began with a prey with the probability model.prey, or with a predator "
        "with the probability model.predators."
    )
    return account


def keitt95_kinetics(facts: Facts) -> Account:
    account = _predators_and_prey(facts)
    account.say(
        "Prey grew alone, and predators in a lattice full of prey, each from the given density. A",
        "reaction order is the slope of ln(N_t − N_t−1) on ln N_t, over the steps with growth that",
        "ended under a tenth of the habitat. A run with fewer than three such N_t has no order.",
        "The paper gives neither its starting density nor the steps that it fitted.",
    )
    return account


def keitt95_phase(facts: Facts) -> Account:
    account = _predators_and_prey(facts)
    account.say(
        "Runs began at pairs of densities that are uniform on the triangle, and their change in "
        "one iteration was averaged in bins at each of the given times. The centre, where neither "
        "density changes, was found from planes fitted to the per-capita growth rates of the runs "
        "near it that still had both species.",
    )
    return account
