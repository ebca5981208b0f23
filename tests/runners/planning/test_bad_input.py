from pathlib import Path

import pytest

MISTAKES = [
    ("model.connectance=1.5", "model.connectance=1.5: must be a finite number from 0 to 1"),
    ("model.strength=nan", "model.strength=nan"),
    ("model.iterations=inf", "model.iterations=inf"),
    ("model.species=many", "model.species=many"),
    ("model.conectance=0.2", "Did you mean connectance?"),
    ("+model.typo=3", "model.typo=3: there is no such key"),
    ("++typo=3", "typo=3: there is no such key"),
    ("model.species.x=3", "model.species.x=3: there is no such key"),
    ("connectance=0.2", "Did you mean model.connectance?"),
    ("+tracking.typo=1", "tracking.typo=1: there is no such key"),
    ("model=keit97", "Did you mean keitt97?"),
    ("experiment=nothing", "experiment=nothing: there is no such experiment"),
    ("landscape=none", "landscape=none: a lattice model needs a landscape"),
    ("treatment=none", "treatment=none: keitt97 takes dispersal, global, local or mortality"),
    ("landscape.p=0.5", "landscape.p=0.5: there is no such key"),
    ("landscape=percolation landscape.p=0", "landscape.p=0.0: leaves no habitat"),
    ("model=keitt95 model.prey=0.8 model.predators=0.3", "the starting shares add up to over 1"),
    ("model=keitt95 treatment=jump treatment.distance=100", "is longer than the lattice"),
    ("model=keitt95 treatment=mortality", "treatment=mortality: this model takes local, jump"),
    ("model=keitt95 web=random", "web=random: model=keitt95 takes no web"),
    ("model=keitt95_phase model.times=[]", "model.times"),
    ("model=may72 landscape=fbm", "landscape=fbm: model=may72 takes no landscape"),
    ("model=may72 treatment=compartments", "treatment=compartments: may72 takes random"),
    ("model=may72 model.species=1000000", "model.species=1000000: the job needs"),
    ("model=rozdilsky04 treatment=compartments model.connectance=0.5", "at most 0.2727"),
    ("model=rozdilsky04 treatment=compartments model.species=10", "use 9 or 12 species"),
    ("model=rozdilsky04 model.strength=1.2", "model.strength=1.2: must be a finite number from 0"),
    ("model=rozdilsky04 model.strength_noise=0.5", "use at most 0.4"),
    ("model=wilmers02 model.strength=0.001 model.iterations=1e6", "use a strength of 0."),
    ("model=wilmers02 treatment=random", "treatment=random: wilmers02 takes normal"),
    ("model=webworld model.community=nowhere", "must be a file, or one of island_a"),
    ("model=webworld model.omega=1e20", "counts would not be exact"),
    ("model=webworld treatment=parent model.step=2", "the parent takes at most 0.2"),
    ("model=webworld model.community=mainland model.method=exact", "use leap"),
    ("model=webworld_evolution treatment=IIb", "takes parent alone"),
    ("model=webworld_reduction model.final_resources=1e9", "must be below the community's"),
    ("model=metacommunity treatment=mortality", "treatment.mortality=0.05: this model has no"),
    ("model=metacommunity treatment=jump", "treatment=jump: metacommunity takes local"),
    ("model=metacommunity web=random", "web=random: this model must know who eats whom"),
    ("model=metacommunity model.extinction=M", "a generated web has none"),
    ("model=metacommunity treatment=kernel treatment.distance=0.2", "treatment.distance=0.2"),
    ("model=metacommunity model.species=9000 landscape.width=999999", "landscape.width=999999"),
    ("treatment=kernel", "treatment=kernel: keitt97 takes"),
    ("web=file", "web.path needs a value"),
    ("landscape=file landscape.path=nowhere.tif", "landscape.path=nowhere.tif: there is no such"),
    ("web=cascade model.connectance=0.6", "is L/S² in a cascade web"),
    ("web=niche web.connected=true model.species=10 model.connectance=0.02", "too few links"),
    ("model=may72 web=niche treatment=mutualism", "this web sets the signs"),
    ("model=rozdilsky04 web=cascade", "web=cascade: rozdilsky04 takes random or file"),
    ("treatment=jump", "treatment=jump: keitt97 takes"),
    ("treatment.mortality=-0.1", "treatment.mortality=-0.1"),
    ("seed=-1", "seed=-1"),
    ("replicates=0", "replicates=0"),
    ("workers=0", "workers=0"),
    ("model.connectance=0.1,0.2", "Add -m"),
    ("model.connectance=0.1,0.2,7 -m", "model.connectance=7"),
    ("experiment=keitt97_fbm,keitt97_patterns -m", "experiment takes one value"),
    ("output=a,b -m", "output takes one value"),
    ("seed=range(0,1000000000) -m", "100,000"),
    ("seed=range(0,1000) replicates=range(1,1000) -m", "the limit is 100,000"),
    ("seed=interval(0,1) -m", "sweep over a list"),
    ("landscape.height=900000 landscape.width=1000", "landscape.height=900000"),
    ("model.iterations=1e9 model.frame_every=1", "model.frame_every=1: the job needs about"),
    ("model._target_=os.system", "must name a dataclass"),
    ("model._target_=nowhere.Model", "cannot be imported"),
    ("model.species=${nothing}", "model.species"),
    ("hydra/launcher=nothing", "nothing"),
    ("keitt97", "write each setting as key=value"),
    ("~model", "cannot be removed"),
    ("-cd nowhere", "there is no such folder"),
    ("analysis=nothing", "analysis=nothing"),
    ("model.specie=5 --cfg", "model.specie=5: there is no such key"),
    ("typo=5 --cfg", "typo=5: there is no such key"),
    ("model.strength=0.1,0.2 output=o/${model.strength} -m", "cannot be made from a swept key"),
    ("seed=1,2 hydra.sweep.dir=o/${seed} -m", "cannot be made from a swept key"),
    ("seed=1,2 tracking.experiment=e${seed} -m", "cannot be made from a swept key"),
    ("output=a hydra.run.dir=b", "both set the output folder"),
    ("seed=range(0,5,0) -m", "the step must not be zero"),
    ("seed=${hydra:nothing}", "seed"),
    ("tracking=none tracking.uri=runs.db", "nothing is logged under tracking=none"),
    ("hydra.sweep.subdir=x", "hydra.sweep.subdir=x: a job has no folder"),
    ("hydra.sweeper.max_batch_size=2", "hydra.sweeper.max_batch_size=2"),
    ("+hydra.callbacks.mine._target_=x.Y", "callbacks are not called"),
    ("hydra.runtime.cwd=elsewhere", "hydra.runtime.cwd"),
    ("hydra.job.env_copy=[NO_SUCH_VARIABLE]", "NO_SUCH_VARIABLE"),
    ("+hydra.launcher.n_jobs=2", "first choose a hydra/launcher"),
    ("hydra/launcher=joblib hydra.launcher.backend=threading", "backend=threading"),
    ("hydra/launcher=joblib hydra.launcher.n_jobs=${nothing}", "hydra.launcher.n_jobs"),
]


@pytest.mark.parametrize(("command", "message"), MISTAKES)
def test_a_mistake_gets_one_line_and_leaves_nothing(foodweb, command, message):
    done = foodweb("run", *command.split())
    assert (done.code, done.out) == (2, "")
    assert message in done.err
    assert len(done.err.splitlines()) == 1
    assert list(Path().iterdir()) == []


def test_a_file_in_the_place_of_the_output_folder_is_kept(foodweb):
    Path("notes").write_text("mine")
    done = foodweb("run", "output=notes")
    assert done.code == 2
    assert "output=notes: must be a folder" in done.err
    assert Path("notes").read_text() == "mine"


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("report nowhere", "has no job files"),
        ("replay nothing.nc", "does not exist"),
        ("ui", "There is no MLflow store"),
        ("reproduction page.md nowhere", "not the output folder of an experiment"),
    ],
)
def test_the_other_commands_say_what_is_missing(foodweb, command, message):
    done = foodweb(*command.split())
    assert done.code == 2
    assert message in done.err
    assert list(Path().iterdir()) == []
