"""Where a command does not do all that its words ask, it says so. And names in it stay text."""

import json
import pickle
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import foodweb_jax as fw
from runners.planning.composition import Composer
from runners.planning.hydra_keys import Resolver
from runners.planning.naming import command_words, default_output, replaced
from runners.planning.overrides import escaped, unescaped
from runners.planning.plan import Plan
from tests.runners.commands import PLAIN, ROOT, TINY

POND = ["web=file", f"web.path={ROOT / 'docs/examples/pond.csv'}"]


def jobs_of(*words):
    return Plan.of(Composer(words)).jobs


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (
            "model=metacommunity,bioenergetic landscape=fbm each_model.bioenergetic.hill=1",
            "The landscape goes only to metacommunity, and bioenergetic runs in one well-mixed",
        ),
        (
            "model=webworld,bioenergetic model.omega=1e4 each_model.bioenergetic.hill=1",
            "model.omega goes only to webworld, and bioenergetic runs without it.",
        ),
        ("model=metacommunity,bioenergetic each_model.bioenergetic.hill=1", None),
        ("model=webworld,bioenergetic model.omega=1e4 each_model.bioenergetic.omega=1e6", None),
    ],
)
def test_a_model_that_goes_without_a_setting_says_so(foodweb, words, said):
    done = foodweb("run", *words.split(), "-m", "--plan")
    assert done.code == 0
    assert done.out.count("goes only to") == bool(said)
    assert not said or f"Note: {said}" in done.out


@pytest.mark.parametrize(
    "key", ["each_model.bioenergetic.heterogeneity=0", "each_model.bioenergetic.block=25"]
)
def test_a_key_of_patches_keeps_the_landscape(key):
    words = ["model=metacommunity,bioenergetic", "landscape=fbm", "each_model.bioenergetic.hill=1"]
    composer = Composer([*words, key])
    assert [job.parts["landscape"] for job in Plan.of(composer).jobs] == [fw.FBM(), fw.FBM()]
    assert not composer.notes


@pytest.mark.parametrize("key", ["model.heterogeneity=0", "model.block=null"])
def test_a_shared_key_at_its_default_leaves_the_landscape_to_others(key):
    words = ["model=metacommunity,bioenergetic", "landscape=fbm", "each_model.bioenergetic.hill=1"]
    assert jobs_of(*words, key)[1].parts["landscape"] is None


def test_a_shared_key_of_patches_never_gives_only_some_jobs_the_landscape(foodweb):
    words = ["model=metacommunity,bioenergetic", "landscape=fbm", "each_model.bioenergetic.hill=1"]
    done = foodweb("run", *words, "model.heterogeneity=0,0.5", "-m", "--plan")
    assert "model.heterogeneity=0.5: it needs a landscape" in done.err


def test_a_landscape_that_no_other_model_takes_comes_with_its_treatment():
    words = ["model=may72,bioenergetic", "landscape=fbm", "each_model.bioenergetic.hill=1"]
    assert jobs_of(*words)[1].parts["treatment"] == fw.Kernel()


def test_one_species_distance_is_a_key_of_its_own():
    words = ["model=metacommunity", *POND, "treatment=kernel"]
    (dotted,) = jobs_of(*words, "treatment.distance.perch=3")
    (braced,) = jobs_of(*words, "treatment.distance={perch: 3}")
    assert dotted.id == braced.id
    assert sorted(dotted.parts["treatment"].distance) == [1] * 11 + [3]


def test_a_kernel_knows_in_any_process_whether_it_was_given_a_distance():
    kernels = pickle.loads(pickle.dumps([fw.Kernel(), fw.Kernel(distance=1)]))
    assert [kernel.has_a_distance for kernel in kernels] == [False, True]


@pytest.mark.long
def test_a_second_event_replaces_the_first_with_a_warning(foodweb):
    words = ["model=bioenergetic", *POND, "perturbation=removal", "perturbation.species=perch"]
    words += ["perturbation=harvest", "perturbation.effort=0.01", "replicates=1"]
    done = foodweb("run", *words, *PLAIN)
    assert done.code == 0
    assert done.err.startswith("Warning: perturbation=removal is dropped")
    assert "the later perturbation=harvest replaces it" in done.err
    (folder,) = Path("outputs").iterdir()
    assert folder.name.startswith("bioenergetic-file-harvest-")
    methods = (folder / "methods.md").read_text("utf-8")
    assert ("perturbation=harvest" in methods, "remov" in methods) == (True, False)


@pytest.mark.parametrize(
    ("words", "dropped"),
    [
        ("perturbation.species=a seed=1 perturbation.species=b", ["perturbation.species=a"]),
        ("seed=1 seed=2 +seed=1", ["seed=2"]),
        ("model=may72 model={species:5}", []),
        ("model.mortality={a:1} model.mortality={b:1}", ["model.mortality={a:1}"]),
        ("model.hill=1 model={species:5,hill:2}", ["model.hill=1"]),
        ("model={mortality:{a:1,hill:1},hill:2} model.hill=2", []),
        ("perturbation={species:1},{species:2}", []),
        ("figures=true figures=false", []),
    ],
)
def test_the_recorded_command_has_only_the_words_that_count(words, dropped):
    assert list(replaced(words.split())) == dropped
    assert not set(dropped) & set(command_words(words.split(), None))


def test_a_repeated_key_keeps_the_folder_that_it_had():
    words = ["model=may72", "model.species=9", "model.species=5"]
    assert default_output(words, "may72") == "outputs/may72-species-e2f20c"


@pytest.mark.parametrize("model", ["bioenergetic", "lotka_volterra"])
@pytest.mark.parametrize("chance", ["model.noise=0.1", "model.omega=1e6"])
def test_under_chance_a_note_says_that_there_is_no_outcome(model, chance):
    def says_so(*words):
        (job,) = jobs_of(f"model={model}", *words)
        return "no_outcome" in [note.kind for note in job.scenario.setup.notes]

    assert says_so(chance, "model.outcome=true")
    assert not says_so(chance, "model.outcome=false")
    assert not says_so("model.outcome=true")


@pytest.mark.parametrize("model", ["bioenergetic", "lotka_volterra"])
@pytest.mark.parametrize("landscape", ["none", "fbm"])
def test_a_refused_treatment_names_those_that_the_model_takes(foodweb, model, landscape):
    done = foodweb("run", f"model={model}", f"landscape={landscape}", "treatment=compartments")
    assert done.code == 2
    assert done.err.startswith("Error: treatment=compartments: this model takes kernel or global")


@given(st.lists(st.sampled_from(["${", "seed", "hydra:x", "}", "\\", "$", " "])).map("".join))
def test_escaped_text_comes_through_interpolation_as_it_was(text):
    config = {"seed": 0, "name": escaped(text), "other": "${seed}"}
    assert Resolver().resolve(config, config)["name"] == text
    assert unescaped(escaped(text)) == text


@pytest.mark.parametrize("design", ["each", "table"])
def test_a_name_like_an_interpolation_stays_text(foodweb, design):
    Path("web.csv").write_text("resource,consumer\nalgae,flea\nflea,${seed}\n")
    names = ["algae", "flea", "${seed}"]
    pd.DataFrame({"perturbation.species": names}).to_csv("points.csv", index=False)
    sweep = {"each": "perturbation.species=each", "table": "design=table design.path=points.csv"}
    words = ["model=metacommunity", "web=file", "web.path=web.csv", "perturbation=removal"]
    words += TINY[1:]
    assert foodweb("run", *words, *sweep[design].split(), *PLAIN, "output=out").code == 0
    files = [xr.load_dataset(file) for file in Path("out/jobs").iterdir()]
    removed = [json.loads(one.config)["perturbation"]["species"] for one in files]
    assert sorted(removed) == sorted([name] for name in names)
    assert set(pd.read_csv("out/summary.csv").perturbation_species) == set(names)


def test_a_tilde_that_is_nobodys_home_is_part_of_a_name(foodweb):
    done = foodweb("run", "model=may72", "output='~nobody_at_all/x'", "--plan")
    assert (done.code, done.out.split()[-1]) == (0, str(Path.cwd() / "~nobody_at_all/x"))
    done = foodweb("run", "-cd", "~nobody_at_all/x", "--plan")
    assert (done.code, done.err.count("\n")) == (2, 1)


def test_a_later_number_replaces_an_earlier_one_without_a_warning(foodweb):
    assert foodweb("run", "model=may72", "replicates=1", "replicates=2", "--plan").err == ""
    lists = "model.times=[1,3]", "model.times=[1,30]"
    assert foodweb("run", "model=keitt95_phase", *lists, "--plan").err == ""
    assert (
        "model=keitt95 is dropped" in foodweb("run", "model=keitt95", "model=may72", "--plan").err
    )
