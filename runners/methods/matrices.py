"""The methods of the models without dynamics: the eigenvalue ensembles, and robustness."""

from runners.methods.account import Account, Facts

_STABLE = "It is stable if all its eigenvalues have a negative real part."
_SIGNS = {
    "predator_prey": "(+, −)",
    "competition": "(−, −)",
    "mutualism": "(+, +)",
    "mixture": "(−, −) or (+, +), with equal probability",
}
_ORDERS_OF_REMOVAL = {
    "random": "",
    "most_linked": "Links were counted anew after each removal, without cannibal links.",
    "least_linked": "Links were counted anew after each removal, without cannibal links.",
    "highest_level": "The levels were those of the intact web.",
}
ORDERS = {
    "random": "at random",
    "most_linked": "the most linked first, with ties at random",
    "least_linked": "the least linked first, with ties at random",
    "highest_level": "the highest in prey-averaged trophic level first, with ties at random",
    "commonest": "the commonest first, with ties at random",
    "rarest": "the rarest first, with ties at random",
}


def feeding_links(facts: Facts, sizes: str) -> str:
    """How may72 and keitt97 turn who eats whom into coefficients. `sizes` ends a sentence."""
    weights = ""
    if facts.kinds["web"] not in ("Niche", "Cascade", "Chain"):
        weights = (
            "Each size is then multiplied by the link's weight, less that of any link the other "
            "way, over the largest weight between two species. So with equal weights, "
        )
    return (
        "Where one species eats another and is not eaten by it, the consumer gains and the prey "
        f"loses, {sizes} {weights}{'two' if weights else 'Two'} species that eat each other have "
        "no effect on each other. A cannibal link has no effect."
    )


def may72(facts: Facts) -> Account:
    account = Account()
    if facts.reading.signed:
        entries = "The file gives all its entries."
        account.leave_out("strength")
    elif facts.kinds["web"] != "RandomWeb":
        links = feeding_links(facts, "by half-normal sizes with the scale s.")
        entries = f"Its diagonal is −1. {links}"
    elif facts.kinds["treatment"] == "Signs":
        entries = (
            "Its diagonal is −1. Each pair of species is linked with the probability C, by "
            "half-normal sizes with the scale s and the signs "
            f"{_SIGNS[facts.get('treatment.pattern')]}."
        )
    else:
        entries = (
            "Its diagonal is −1. Each other entry is a link with the probability C, and is then "
            "normal, with the mean 0 and the SD s."
        )
    account.say("Each replicate is a community matrix of S species (May 1972).", entries, _STABLE)
    return account


def rozdilsky04(facts: Facts) -> Account:
    account = Account()
    account.say(
        "We used Rozdilsky, Stone and Solow's (2004) competitors, whose abundances n change in "
        "continuous time as"
    )
    account.show("dn_i/dt = r·n_i·(1 − Σ_j α_ij·n_j)")
    sizes = "α is 1 on the diagonal, and a link is uniform on γ ± strength_noise."
    if facts.reading.signed:
        links = "The file's signed coefficients are −α."
        account.leave_out("strength strength_noise")
    elif facts.kinds["web"] == "FileWeb":
        links = f"{sizes} Species are linked if they share a resource in the file's web."
    elif facts.kinds["treatment"] == "Compartments":
        links = (
            f"{sizes} Links fall at random, at the overall connectance C, within equal "
            "compartments; but the expected share treatment.between of them joins two compartments."
        )
    else:
        links = f"{sizes} Each other entry is a link with the probability C."
    account.say(links)
    account.say(
        "A system is feasible if it has one equilibrium n*, at which all abundances are above 0. "
        "It is stable if, besides, all eigenvalues of its community matrix, A_ij = −r·n*_i·α_ij, "
        "have a negative real part. It is reactive if (A + A′)/2 has an eigenvalue above 0. The "
        "shares that are feasible and stable are of all systems. Every other result is of the "
        "stable systems alone. The CV of total biomass is that of a model in steps of time, for "
        "which the paper gives neither r nor σ:",
    )
    account.show("n_i(t + 1) = n_i + r·n_i·(1 − Σ_j α_ij·n_j) + σ·ε_i,   with ε standard normal")
    account.say(
        "It is the stationary CV of this model, linearised about n*. A stable system whose steps "
        "overshoot ever further has none.",
        "The CV was also measured in a simulation from n*, unless an abundance fell below −0.1."
        if facts.get("simulated_steps")
        else "",
    )
    return account


def wilmers02(facts: Facts) -> Account:
    account = Account(
        usual={"model.burn_in": "a tenth, at most 10,000, and at least the first unbroken growth"}
    )
    shape = facts.get("treatment.distribution")
    account.say(
        "We used Wilmers, Sinha and Brede's (2002) assembly of a community matrix, whose diagonal "
        "is −1.",
        "It is unstable if some eigenvalue has a positive real part.",
        "A chain starts with one species. At each step a random species is removed if the matrix "
        "is unstable, and otherwise one is added. It links to each resident with the probability "
        "C. A link sets both a_ij and a_ji, to independent draws with the mean 0 and the SD σ, "
        f"from a {'rescaled Beta(½, ½)' if shape == 'beta' else shape} distribution. That a link "
        "sets both is foodweb-jax's reading, chosen because it gives the paper's sizes. The "
        "measures leave out the burn-in.",
    )
    return account


def robustness(facts: Facts) -> Account:
    account = Account()
    account.say(
        "We used Dunne, Williams and Martinez's (2002) topological robustness. Species were "
        f"removed one at a time, {ORDERS[facts.get('order')]}.",
        _ORDERS_OF_REMOVAL[facts.get("order")],
        "Any species left with no living chain down to one of the original producers died too. "
        "R50 is the number of removals, over S, at which at least half of the species were gone.",
    )
    return account
