"""A table of outcomes gives just what the rule gives."""

import jax
import numpy as np
import pytest

from foodweb_jax import Keitt95, Keitt97, ParameterError, RandomWeb
from foodweb_jax.lattice import predation
from foodweb_jax.lattice.draws import CERTAIN
from foodweb_jax.lattice.lookup import BANDS, Lookup, tabulated
from foodweb_jax.lattice.rule import Outcomes


def keitt97(mortality=0.05, **fields):
    key, habitat = np.array([1, 2], np.uint32), np.ones((2, 2), bool)
    return Keitt97(**fields)._populate(RandomWeb(), mortality, None, key, habitat).rule


def with_moves(probabilities):
    move = np.resize(probabilities, (5, 5))
    return Outcomes.from_probabilities(move=move, breed=1, death=0, death_if_blocked=0)


RULES = {
    "keitt97": keitt97(),
    "keitt97 with every band in use": keitt97(species=40, strength=0.7, reproduction=0.6),
    "keitt97 in which all die": keitt97(1, species=3),
    "keitt95": predation.rule(Keitt95(prey_reproduction=0.3, predator_reproduction=0.8)),
    "thresholds out of order": Outcomes(
        np.random.default_rng(0).integers(0, 5, (4, 4, 3), np.uint32) * np.uint32(CERTAIN // 4)
    ),
    "thresholds that adjoin": with_moves(np.array([1, 2, 3, CERTAIN - 1]) / CERTAIN),
}


@pytest.mark.parametrize("name", RULES)
def test_every_meeting_ends_the_same_on_both_sides_of_every_threshold(name):
    rule = RULES[name]
    lookup = tabulated(rule)
    edges = np.unique(rule.thresholds).astype(np.int64)
    lucks = np.clip([*edges - 1, *edges, CERTAIN], 0, CERTAIN - 1).astype(np.uint32)
    kinds = np.arange(len(rule.thresholds), dtype=np.uint8)
    actor, occupant, luck = (axis.ravel() for axis in np.meshgrid(kinds, kinds, lucks))

    @jax.jit
    def both(rule, lookup, actor, occupant, luck):
        looked_up = jax.vmap(lookup.meet)(actor, occupant, lookup.bands(luck))
        return looked_up, jax.vmap(rule.meet)(actor, occupant, luck)

    np.testing.assert_array_equal(*both(rule, lookup, actor, occupant, luck))


def test_links_of_one_size_can_fill_the_bands():
    assert (tabulated(RULES["keitt97 with every band in use"]).starts < CERTAIN).all()


def test_a_rule_that_does_not_fit_is_left_as_it_is():
    assert type(tabulated(with_moves(np.arange(BANDS) / BANDS))) is Lookup
    for rule in (with_moves(np.arange(BANDS + 1) / (BANDS + 1)), keitt97(species=255)):
        assert tabulated(rule) is rule


@pytest.mark.parametrize("name", ["move", "breed", "death", "death_if_blocked"])
@pytest.mark.parametrize("value", [-0.1, 1.5, np.nan])
def test_a_probability_outside_0_to_1_is_refused(name, value):
    given = {"move": np.ones((3, 3)), "breed": 1, "death": 0, "death_if_blocked": np.zeros(3)}
    given[name] = np.full(np.shape(given[name]), value)
    entry = {"move": r"\[1, 0\]", "death_if_blocked": r"\[1\]"}.get(name, "")
    with pytest.raises(ParameterError, match=f"^{name}{entry}={value}: a probability"):
        Outcomes.from_probabilities(**given)


def test_the_refusal_names_the_entry():
    with pytest.raises(ParameterError, match=r"^move\[2, 1\]=1.5"):
        with_moves([0] * 11 + [1.5] + [0] * 13)


def test_a_value_that_is_never_used_may_be_out_of_range():
    a = np.array([[0, 0, 0], [0, 0, 1], [0, -1, 0]])
    signed, clipped = (
        Outcomes.from_probabilities(move=a > 0, breed=breed, death=0, death_if_blocked=0)
        for breed in (a / 2, a.clip(0) / 2)
    )
    np.testing.assert_array_equal(signed.thresholds, clipped.thresholds)


def test_a_probability_that_rounding_took_over_1_is_accepted_but_not_tabulated():
    rule = with_moves(np.nextafter(np.float32(1), np.float32(2)))
    assert tabulated(rule) is rule
