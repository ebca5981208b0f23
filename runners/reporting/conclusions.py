"""The conclusions of the five papers' abstracts, and the rows of claims that bear on each."""

from typing import NamedTuple


class Conclusion(NamedTuple):
    """`rows` has, for each experiment, its claims' statements. The `remark` follows the verdict."""

    paper: str
    text: str
    rows: dict[str, list[str]]
    remark: str = ""


_KEITT, _KEITT_JOHNSON = "Keitt 1997", "Keitt and Johnson 1995"
_WILMERS, _ROZDILSKY = "Wilmers et al. 2002", "Rozdilsky et al. 2004"
_POWELL = "Powell and Boland 2008"
_UNIFORM = ("global", "local", "mortality")
_KINDS = ("prey", "predator")

CONCLUSIONS = [
    Conclusion(
        _KEITT,
        "Local interactions keep more species than global ones.",
        {
            "keitt97_homogeneous": [
                "Tukey's test: ln richness falls from local to mortality, and from that to global"
            ]
        },
    ),
    Conclusion(
        _KEITT,
        "A patchy landscape lets still more species coexist.",
        {
            "keitt97_percolation": ["Richness peaks at a middling p", "p has an effect"],
            "keitt97_fbm": [
                "The exponent of H, read as that of H + 0.1",
                "Richness falls roughly monotonically with H: that at 0 less that at 1",
                "H has an effect",
            ],
        },
        "With the 5% of global moves that the paper states, the effect is far weaker than its own. "
        "It grows to about that size with between a twentieth and a hundredth as many on "
        "percolation lattices, and about a hundredth on fractal ones, though no one share fits "
        "both of its figures. We found that after seeing the result, so it changes no verdict.",
    ),
    Conclusion(
        _KEITT,
        "May's criterion fails: the strength of links hardly matters.",
        {"keitt97_homogeneous": [f"{name}: α, the exponent of strength" for name in _UNIFORM]},
    ),
    Conclusion(
        _KEITT,
        "Richness falls as a power of connectance.",
        {
            "keitt97_homogeneous": [f"{name}: β, the exponent of connectance" for name in _UNIFORM],
            "keitt97_percolation": ["β, the exponent of connectance"],
            "keitt97_fbm": ["β, the exponent of connectance"],
        },
        "It falls on every lattice, but on two of the five more slowly than in the paper.",
    ),
    Conclusion(
        _KEITT_JOHNSON,
        "With short moves, populations grow more slowly than mass action predicts.",
        {
            "keitt95_percolation": ["Both orders are below 1, even on a uniform lattice"],
            "keitt95_gradient": ["Both orders are below 1, at every γ"],
            "keitt95_fbm": ["Both orders are below 1, at every H"],
        },
    ),
    Conclusion(
        _KEITT_JOHNSON,
        "Predators and prey form travelling waves.",
        {
            "keitt95_waves": [
                "Predators follow prey from place to place: the correlation of prey in a block of "
                "5 × 5 with predators in the next block in the next frame, less that in the frame "
                "before"
            ]
        },
    ),
    Conclusion(
        _KEITT_JOHNSON,
        "Fragmentation lowers the reaction order further, from 1.27 to 0.47.",
        {
            "keitt95_percolation": [
                *(f"The total order at p = {p}, where mass action has 2" for p in (1, 0.5)),
                *(f"The {kind} order rises with p, from 0.5 to 1: the slope" for kind in _KINDS),
            ],
            "keitt95_gradient": [f"The {kind} order rises with ln γ: the slope" for kind in _KINDS],
            "keitt95_fbm": [f"The {kind} order rises with H: the slope" for kind in _KINDS],
        },
        "It falls, but ends below zero, and not at 0.47.",
    ),
    Conclusion(
        _KEITT_JOHNSON,
        "Longer moves bring mass action back.",
        {
            "keitt95_jump": [
                f"The {kind} order converges on 1: at a distance of 10" for kind in _KINDS
            ]
        },
        "We lose neither of two of a kind that meet. Under the paper's own rule, which loses one, "
        "the predators' order reaches only 0.898 at the longest move, and not 1.",
    ),
    Conclusion(
        _KEITT_JOHNSON,
        "Local and global moves give alike dynamics, but only local ones shift the attractor.",
        {
            "keitt95_phase": [
                "At the first time the two planes are alike: the wider gap between their centres",
                *(
                    f"{moves}: the prey's isocline slopes down: its slope, in predators per prey"
                    for moves in ("local", "global")
                ),
                *(
                    f"{moves}: the centre's shift in {kind}, from the first time to the last"
                    for moves in ("local", "global")
                    for kind in ("prey", "predators")
                ),
            ]
        },
        "Both settle about a steady state, whereas the paper's text has a limit cycle.",
    ),
    Conclusion(
        _WILMERS,
        "Weaker interactions support more species.",
        {"wilmers02_resistance": ["normal: mean richness falls with σ (slope in logs)"]},
    ),
    Conclusion(
        _WILMERS,
        "Larger communities are more resistant: their size has a lower CV.",
        {
            "wilmers02_resistance": ["normal: CV of richness falls with size (slope in logs)"],
            "wilmers02_distributions": [
                f"{name}: CV of richness falls with size (slope in logs)"
                for name in ("uniform", "beta")
            ],
        },
    ),
    Conclusion(
        _WILMERS,
        "Larger communities are more resilient.",
        {"wilmers02_resistance": ["normal: resilience rises with size, by both of its measures"]},
        "They return more quickly only relative to their variance. In steps, they take longer.",
    ),
    Conclusion(
        _ROZDILSKY,
        "Compartments make competitors more often feasible and stable, and less often reactive.",
        {
            "rozdilsky04_stability": [
                "Systems in compartments are more often feasible and stable",
                "Systems in compartments are less often reactive",
            ]
        },
    ),
    Conclusion(
        _ROZDILSKY,
        "Compartments make total biomass vary less.",
        {"rozdilsky04_biomass": ["Systems in compartments are lower in simulated CV"]},
        "That is at the settings of its Fig. 4, where the simulated CV, the paper's measure, is "
        "higher at 4 of 5 points. Weaker competition does not rescue the claim: the simulated CV "
        "is then lower at only 1 of 5 points, though the stationary CV, which Fig. 4 does not use, "
        "is lower at all 5. Two rates that the paper omits are our choice.",
    ),
    Conclusion(
        _POWELL,
        "With large populations, the stochastic model becomes the deterministic Webworld.",
        {
            "webworld_limit": [
                f"{who}, it reduces to the parent: the largest departure at the largest Ω, in %"
                for who in ("Without a refuge", "With the refuge")
            ]
        },
        "The paper's main variant, in which animals are safe while they digest, stays 3% away. "
        "Without that refuge the gap vanishes, but our tau-leaping is built so that it must.",
    ),
    Conclusion(
        _POWELL,
        "In a fixed web, the two match almost exactly.",
        {
            "webworld_recovery": [
                "At Ω = 300, the largest departure of a species' mean from the parent's, in %, "
                "apart from the least populous plant"
            ],
            "webworld_links": [
                "A second web matches too: at Ω = 300, its largest departure from the parent, in "
                "%, apart from the least populous plant"
            ],
        },
        "By tau-leaping, means are within 3% on one of our two webs. There the exact algorithm "
        "gives −3.2 ± 1.1%, which neither confirms nor refutes that. As in the paper, both leave "
        "out the rarest plant, which is over 20% off.",
    ),
    Conclusion(
        _POWELL,
        "Chance changes the webs that assemble, since some species are rare.",
        {
            "webworld_islands": [
                "IIb needs more resources than the parent for as many species: the factor",
                "Fewer plants coexist in IIb than in the parent, at the same R",
                *(
                    f"IIb less the parent at the same mean richness, {what}"
                    for what in (
                        "under 10: trophic levels",
                        "over 10: trophic levels",
                        "over 10: share of top species",
                    )
                ),
            ]
        },
        "With chance, webs have fewer species, and a larger share of top species. On trophic "
        "levels we disagree: the paper has more in small webs and fewer in large ones, and we "
        "find as many in small ones and slightly more in large ones.",
    ),
]
