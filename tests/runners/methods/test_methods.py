"""The methods section."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

import foodweb_jax as fw
from runners.methods.section import MODELS
from tests.runners.commands import PLAIN, WALK
from tests.small_models import REGIONS, SMALL

pytestmark = pytest.mark.xdist_group("all models")  # whose compiled code these reuse
POND = ["model=bioenergetic", "web=file", "web.path=pond.csv", "web.traits=pond_traits.csv"]


def settings(text):
    return dict(re.findall(r"(?m)^\| (\w+\.\w+) \|[^|]*\| (.*?) \|", text))


def test_every_model_has_an_account():
    classes = (getattr(fw, name) for name in fw.__all__)
    bases = {"Model", "TrophicModel"}
    assert {c.__name__ for c in classes if hasattr(c, "prepare")} - bases == MODELS.keys()


@pytest.mark.long
@pytest.mark.parametrize("name", [*SMALL, *REGIONS])
def test_it_has_values_references_and_the_command(methods, name):
    model = name.split()[0]
    text = methods(f"model={model}", *(SMALL[name] if name in SMALL else REGIONS[name][0]))
    values = settings(text)
    assert values
    assert not {"null", "None", ""} & set(values.values())
    assert not [key for key in values if "record_" in key]
    assert f"foodweb run replicates=1 model={model}" in text
    assert f"foodweb-jax {fw.__version__}" in text
    body, _, references = text.partition("## References")
    cited, listed = (set(re.findall(r"\b(?:19|20)\d\d(?=[);])", t)) for t in (body, references))
    assert cited == listed != set()
    assert "<h3>References</h3>" in Path("out/report.html").read_text(encoding="utf-8")


def test_it_has_only_the_settings_that_were_used(methods):
    given = ["model.body_mass=mass", "model.mortality={perch: 0.001}", "model.interference=0,0.5"]
    values = settings(methods(*POND, *given))
    unused = "connectance mass_ratio attack_rate temperature nutrient_supply enrichment"
    unused += " noise noise_correlation noise_distance heterogeneity emigration step block"
    assert not {f"model.{name}" for name in unused.split()} & values.keys()
    assert values["model.metabolism"] == "0.314·M^−0.25; 0 for a producer"
    assert values["model.mortality"] == "perch: 0.001; for any other, 0"
    assert values["model.interference"] == "swept over 0; 0.5"
    assert "| model.body_mass |  | from 1e-09 to 1500" in Path("out/methods.md").read_text("utf-8")
    values = settings(methods(*POND, "model.enrichment=1,2", "model.mortality.perch=0.1,0.2"))
    assert values["model.enrichment"] == "swept over 1; 2"
    assert "; for any other, 0; (2) perch: 0.2" in values["model.mortality"]


@pytest.mark.long
@pytest.mark.parametrize("response", ["bioenergetic", "classic"])
def test_scipy_reaches_our_equilibrium_from_it(methods, response):
    given = ["model.vertebrate=vertebrate", "model.enrichment=1.5", "model.interference=0.5"]
    text = methods(*POND, *given, f"model.response={response}", "model.producer_competition=0.2")
    h, alpha = (float(settings(text)[f"model.{k}"]) for k in ("hill", "producer_competition"))
    table = pd.read_csv("out/species.csv", index_col="species")
    links = pd.read_csv("pond.csv")
    eats = pd.crosstab(links.consumer, links.resource).reindex(
        index=table.index, columns=table.index, fill_value=0
    )
    w, producer = (
        eats.values / np.maximum(eats.values.sum(1, keepdims=True), 1),
        ~eats.values.any(1),
    )
    rate = {name[5:]: v.fillna(1).values for name, v in table.items() if name.startswith("used_")}
    e, x, mass = rate["efficiency"], rate["metabolism"], table.body_mass.values

    def change(_, b):
        b = np.maximum(b, 0)
        busy = 1 + rate["interference"] * b
        if response == "classic":
            a = np.outer(rate["attack_rate"], np.where(producer, 1, mass**0.15))
            tau = np.outer(rate["handling_time"], mass**-0.66)
            flow = (b / (mass * (busy + (w * a * tau) @ b**h)))[:, None] * w * a * b**h
        else:
            effort = (
                x * rate["max_consumption"] * b / (rate["half_saturation"] ** h * busy + w @ b**h)
            )
            flow = effort[:, None] * w * b**h / e
        crowd = b + alpha * (b[producer].sum() - b)
        growth = producer * rate["growth_rate"] * b * (1 - crowd / rate["carrying_capacity"])
        return growth + flow @ e - flow.sum(0) - (x + rate["mortality"]) * b

    end = solve_ivp(change, (0, 1e6), rate["initial_biomass"], "LSODA", rtol=1e-9, atol=1e-12)
    np.testing.assert_allclose(end.y[:, -1], table.lasting_biomass, rtol=1e-5, atol=1e-6)
    assert ("multiply the consumer's used_attack_rate by M_j^0.15" in text) == (
        response == "classic"
    )


def test_users_names_stay_text(methods):
    Path("web.csv").write_text("resource,consumer\ngrass,<b>|*hare*\n")
    event = ["perturbation=removal", "perturbation.species='<b>|*hare*'"]
    text = methods("model=bioenergetic", "web=file", "web.path=web.csv", *event)
    assert r"| \<b\>\|\*hare\* |" in text
    assert "<b>" not in Path("out/report.html").read_text(encoding="utf-8")


def test_a_users_own_model_is_described_by_its_docstring(methods):
    text = methods("-cd", "conf", "model=ricker", "model.years=20")
    assert "is code of our own" in text
    assert "Each year, N_i is multiplied by" in text
    assert settings(text)["model.years"] == "20"


def test_a_users_own_methods_file_is_left_alone(foodweb):
    Path("out").mkdir()
    Path("out/methods.md").write_text("Mine")
    done = foodweb("run", *WALK, *PLAIN, "output=out")
    assert (done.code, Path("out/methods.md").read_text()) == (0, "Mine")
    assert "methods.md was not written by foodweb" in done.err


@pytest.mark.long
def test_it_has_the_chance_and_the_patches_that_were_used(methods):
    place = [
        "landscape=sites",
        "landscape.path=sites.csv",
        "treatment.distance=500",
        "treatment.unit=m",
    ]
    text = methods(
        *POND,
        *place,
        "model.body_mass=mass",
        "model.omega=1e4",
        "model.duration=10",
        "perturbation=habitat_loss",
        "perturbation.share=0.4",
    )
    values = settings(text)
    assert (values["model.step"], values["model.emigration"]) == ("0.02", "0.01·M_i^−0.25")
    assert not {"model.threshold", "model.tolerance", "model.noise", "model.block"} & values.keys()
    assert "share of the sites, by number" in text
    assert "Dormand" not in text
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert re.search(r"heron \(too heavy[^\n]*?0 of 0", page, re.DOTALL)
