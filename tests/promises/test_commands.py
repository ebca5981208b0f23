"""A command keeps its meaning in later releases. The JSON files are from the releases themselves.

`released_keys.json` has what each model took, since the release that brought `each_model`.
"""

import dataclasses
import itertools
import json
from pathlib import Path

import pytest
import yaml

import foodweb_jax as fw
from runners.planning import sharing
from runners.planning.composition import Composer
from runners.planning.plan import Plan
from tests.runners.commands import ROOT

KEYS, EXPERIMENTS = (
    json.loads(Path(__file__).with_name(f"released_{name}.json").read_text())
    for name in ("keys", "experiments")
)
LATEST = list(KEYS.values())[-1]
MODELS = {
    path.stem: getattr(fw, yaml.safe_load(path.read_text("utf-8"))["_target_"].split(".")[-1])
    for path in (ROOT / "conf/model").glob("*.yaml")
}
# Release 98ab531 gave this to both. It only adds frames to the results.
SHARED_SINCE = {("metacommunity", "model.frame_every")}


def given_to(key, models):
    """The names of those `models` to which a sweep under `each_model` gives a setting."""
    found = set()
    for name, kind in models.items():
        config = {group: {"_target_": "any"} for group in ("landscape", "treatment", "web")}
        config |= {"perturbation": {"_target_": "any"}, "choices": {"model": name}}
        config["model"] = {"_target_": f"{kind.__module__}.{kind.__name__}"}
        group, _, field = key.partition(".")
        if field:
            config["model"][field] = "a value"
        elif key != "landscape":
            config["landscape"] = {}
        sharing.share_out(config, {}, models, [])
        if config["model"].get(field) if field else config[group]:
            found.add(name)
    return found


def intrusions(models):
    """Each model that now takes a setting which, in some release, went to another alone."""
    return {
        (other, key)
        for taken in KEYS.values()
        for first, other in itertools.permutations(taken, 2)
        for key in set(taken[first]) - set(taken[other])
        if given_to(key, {first: models[first], other: models[other]}) != {first}
    }


def test_no_model_has_lost_a_key():
    for taken in KEYS.values():
        for name, keys in taken.items():
            assert set(keys) <= sharing.takes(MODELS[name])


def test_no_new_key_takes_a_setting_that_was_meant_for_another_model():
    assert intrusions(MODELS) == SHARED_SINCE


@dataclasses.dataclass(frozen=True, kw_only=True)
class WithASeason(fw.Robustness):
    duration: float = 1.0


def test_a_model_that_gains_anothers_key_is_caught_until_it_is_entered(monkeypatch):
    models = MODELS | {"robustness": WithASeason}
    assert intrusions(models) - SHARED_SINCE == {("robustness", "model.duration")}
    monkeypatch.setitem(sharing.GAINED_IN, WithASeason, {"model.duration": (9, 9)})
    assert intrusions(models) == SHARED_SINCE


def test_of_two_that_gained_a_key_the_earlier_keeps_it(monkeypatch):
    monkeypatch.setitem(sharing.GAINED_IN, WithASeason, {"model.duration": (0, 10)})
    monkeypatch.setitem(sharing.GAINED_IN, fw.Bioenergetic, {"model.duration": (0, 9)})
    assert given_to("model.duration", {"a": WithASeason, "b": fw.Bioenergetic}) == {"b"}
    assert given_to("model.duration", {"a": WithASeason, "b": fw.May72}) == {"a"}


@pytest.mark.parametrize("name", LATEST)
def test_every_key_since_the_last_release_is_entered(name):
    """A user's own model may have a key of that name, if none of ours has."""
    entered = sharing.GAINED_IN.get(MODELS[name], {})
    assert sharing.takes(MODELS[name]) - set(LATEST[name]) - set(entered) == set()


def test_burn_in_is_still_a_count_of_iterations_beside_biomass():
    words = "model=wilmers02,bioenergetic model.burn_in=100 each_model.bioenergetic.hill=1.2"
    wilmers, biomass = (job.parts["model"] for job in Plan.of(Composer(words.split())).jobs)
    assert (wilmers.burn_in, biomass.burn_in, biomass.hill) == (100, False, 1.2)


def test_the_manual_names_every_experiment_whose_settings_have_changed():
    now = {
        path.stem: yaml.safe_load(path.read_text("utf-8"))
        for path in (ROOT / "conf/experiment").glob("*.yaml")
    }
    changed = {name for then in EXPERIMENTS.values() for name in then if then[name] != now[name]}
    assert {"extinction_debt", "keystones"} <= changed
    page = (ROOT / "docs/upgrading.md").read_text("utf-8")
    assert {name for name in changed if f"`{name}`" not in page} == set()
