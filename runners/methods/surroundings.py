"""The methods of what a model is given: its web, its landscape and its perturbation."""

from runners.methods import references
from runners.methods.account import Account, Facts
from runners.methods.matrices import ORDERS

_NEED_PREY = ("Bioenergetic", "Metacommunity", "Robustness")
_ON_CELLS = ("Keitt97", "Keitt95", "Metacommunity")
_LANDSCAPES = {
    "Uniform": "Every cell of the landscape was habitat.",
    "Percolation": "In each replicate's landscape, each cell was habitat with the probability p.",
    "Scattered": (
        "In each replicate's landscape, an exact share of the cells was habitat, at random."
    ),
    "Gradient": (
        "In each replicate's landscape, a cell with its centre at x was habitat with the "
        "probability 0.5 + γ·(0.5 − x/width), clipped to 0 to 1."
    ),
    "FileLandscape": "The landscape was the map under Inputs. Cells with no data lay outside it.",
    "Sites": "The patches were the sites of the table under Inputs.",
    "Points": "Each replicate drew its own P patches of equal area, at random in a unit square.",
}
_PATTERNS = {
    "random": "at random",
    "clumped": "the lowest of a fractal surface with the Hurst exponent H",
    "edge": "those nearest to the border or to a cell that is not habitat",
}


def web(facts: Facts) -> Account:
    account, kind = Account(), facts.kinds["web"]
    if kind in ("FileWeb", "Chain"):
        chain = "The web was a chain, in which each species eats the one before it."
        account.say(chain if kind == "Chain" else "The web was that under Inputs.")
        account.leave_out("connectance")
        _of_signs(facts, account)
    elif kind in ("Niche", "Cascade"):
        niche = kind == "Niche"
        account.references.append(references.NICHE if niche else references.CASCADE)
        account.say(
            "Each replicate drew its own web of S species, with the expected connectance C = "
            "L/S², from",
            "the niche model (Williams and Martinez 2000)."
            if niche
            else "the cascade model (Cohen and Newman 1985).",
            "A web in several pieces was drawn again."
            if facts.get("web.connected")
            else "Species with no link were kept.",
            "Species with the same links as another were kept.",
            "A web in which some species had no chain down to a producer was drawn again."
            if facts.kinds["model"] in _NEED_PREY
            else "",
        )
        account.leave_out("connected", "web")
    return account


def _of_signs(facts: Facts, account: Account) -> None:
    """What became of a file's signed coefficients, where the model's own account cannot say."""
    model = facts.kinds["model"]
    if facts.reading.signed and model in _NEED_PREY:
        account.say("Of its signed coefficients, only pairs with the signs (+, −) were links.")
    is_unknown = facts.kinds["web"] == "FileWeb" and not facts.reading.species
    if is_unknown and model in ("Keitt97", "May72", "Rozdilsky04"):
        account.say(
            "This folder does not record how that file was read. If it held signed coefficients, "
            "those were used in place of the links that are described above."
        )


def landscape(facts: Facts) -> Account:
    account, kind = Account(), facts.kinds["landscape"]
    if kind == "FBM":
        cells = (
            "the given share of the cells, the highest"
            if facts.get("landscape.share")
            else "the cells at or above its mean"
        )
        account.say(
            "Each replicate drew a fractional Brownian surface with the Hurst exponent H, by "
            f"midpoint displacement with random additions (Saupe 1988). Its habitat was {cells}.",
        )
        account.references.append(references.SAUPE)
    else:
        account.say(_LANDSCAPES[kind])
    if kind == "Points":
        account.usual["landscape.total_area"] = "P"
    return account


def perturbation(facts: Facts) -> Account:
    account = Account(usual={"perturbation.time": f"{float(facts.job.arrays['event_time']):.12g}"})
    account.units["perturbation.time"] = "iterations" if facts.get("iterations") else ""
    which, choice = "the named species", ""
    is_invasion = facts.kinds["perturbation"] == "Invasion"
    if order := facts.get("perturbation.order"):
        which = "perturbation.count species"
        among = "from the whole web, before the run" if is_invasion else "from those then alive"
        choice = f"The event's species were chosen once, {among}: {ORDERS[order]}."
        account.leave_out("order", "perturbation")
    else:
        account.leave_out("count", "perturbation")
    match facts.kinds["perturbation"]:
        case "Removal":
            event = f"The event removed {which} for good."
        case "Invasion":
            event = _invasion(facts, which)
        case "Harvest":
            event = (
                f"From the event on, {which} were harvested: each lost F times its biomass in a "
                "unit of time. The yield is that loss, summed over them."
            )
        case "Press":
            event = _press(facts)
        case _:
            event = _of_habitat(facts, account)
    account.say(
        "Each replicate ran up to the time of a perturbation, and from there twice: with the "
        "event, and without it as a control.",
        "The two had the same random numbers."
        if facts.has("compared_biomass") or facts.kinds["model"] in _ON_CELLS
        else "",
        "Their biomasses are compared by their means over the last half of the time after the "
        "event."
        if facts.has("compared_biomass")
        else "",
        event,
        choice,
    )
    return account


def _invasion(facts: Facts, which: str) -> str:
    amount = "with a biomass"
    if "landscape" in facts.kinds:
        amount = (
            "into every patch, at a density"
            if facts.has("area")
            else "in a random share of the habitat"
        )
    text = (
        f"The event introduced {which} {amount}, perturbation.amount. Until then, and in the "
        "control, they were absent."
    )
    if facts.kinds["model"] == "Keitt97":
        text += (
            " The cells that they would have had at the start began empty, and on arrival they "
            "replaced whoever was there."
        )
    if facts.kinds["model"] == "Bioenergetic":
        text += (
            " The residents kept the masses, rates and preferences of their own web, and preferred "
            "a newcomer as much as their other prey on average."
        )
    if any(facts.get(f"perturbation.{key}") is not None for key in ("eats", "eaten_by", "traits")):
        text += " The newcomer is not in the web's file; its links and traits are under Settings."
    return text


def _press(facts: Facts) -> str:
    key, adds = facts.get("perturbation.key"), facts.get("perturbation.add") is not None
    change = "changed by adding perturbation.add" if adds else "multiplied by perturbation.factor"
    whose = " of the named species" if facts.get("perturbation.species") else ""
    text = f"From the event on, the {key.replace('_', ' ')}{whose} was {change}."
    is_scaled = facts.get("temperature") or facts.get("enrichment", 1) != 1
    enriches_capacity = key == "enrichment" and facts.has("control_used_carrying_capacity")
    if adds and is_scaled and key not in ("temperature", "enrichment"):
        text += " The amount is added before any warming or enrichment."
    if facts.has(f"control_used_{key}") or key == "temperature" or enriches_capacity:
        text += " In species.csv, the rates before the event start with control_used_."
    return text


def _of_habitat(facts: Facts, account: Account) -> str:
    pattern, zones = facts.get("perturbation.pattern"), facts.get("perturbation.zones")
    restoring = facts.kinds["perturbation"] == "Restoration"
    account.leave_out("pattern" if pattern == "clumped" else "pattern hurst", "perturbation")
    account.leave_out("" if facts.get("perturbation.classes") else "classes", "perturbation")
    if zones is not None:
        cells = "all that it could in one zone" if restoring else "all the habitat in one zone"
    elif facts.get("perturbation.path"):
        cells = (
            f"the habitat that {'only the later map has' if restoring else 'the later map lacks'}"
        )
    elif restoring:
        cells = (
            "the given share of today's habitat, "
            f"{'nearest to it' if pattern == 'edge' else 'at random'}"
        )
    elif facts.kinds["landscape"] in ("Sites", "Points"):
        which = "those furthest from their middle" if pattern == "edge" else _PATTERNS[pattern]
        cells = f"the given share of the sites, by number, {which}"
    else:
        cells = f"the given share of the habitat cells, {_PATTERNS[pattern]}"
    text = f"The event destroyed {cells}, with all that was in it."
    if restoring:
        land = "one of perturbation.classes" if facts.get("perturbation.classes") else "data"
        text = f"The event added, as empty habitat on cells that had {land}, {cells}."
    if pattern == "edge":
        text += " Ties fell at random."
    return text if zones is None else f"{text} {_zones(facts, zones, restoring)}"


def _zones(facts: Facts, zones: int | str, restoring: bool) -> str:
    kind = (
        "square blocks, with the side perturbation.zones, numbered row by row"
        if isinstance(zones, int)
        else "those of a raster"
    )
    kind = (
        "the patches of habitat, whose cells are joined by their sides"
        if zones == "patches"
        else kind
    )
    when = "over the records of the run's last tenth, from the event on"
    if facts.has("lasting_biomass"):
        when = "at the outcome"
    elif facts.has("compared_biomass"):
        when = "by the same means"
    elif facts.has("final_abundance") and not facts.has("abundance"):
        when = "at the end of the run"
    total = next(filter(facts.has, ("biomass", "occupancy")), "number of individuals")
    text = (
        f"The zones were {kind}. A zone's worth is the share of the control's total {total} that "
        f"was {'gained' if restoring else 'lost'} with it, {when}."
    )
    if "perturbation.zone" in facts.swept and facts.settings["replicates"] > 1:
        text += " Zones were compared by paired t-tests at 5%, with no correction for their number."
    return text
