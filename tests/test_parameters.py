import dataclasses
import pickle

import numpy as np
import pytest

from foodweb_jax import FBM, Dispersal, Keitt97, ParameterError
from foodweb_jax.engine.randomness import replicate_keys


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"connectance": 1.5}, "connectance=1.5: must be a finite number from 0 to 1."),
        ({"connectance": float("nan")}, "connectance=nan: must be a finite number from 0 to 1."),
        ({"connectance": True}, "connectance=true: must be a finite number from 0 to 1."),
        ({"connectance": "0.3x"}, "connectance=0.3x: must be a finite number from 0 to 1."),
        ({"species": 2.5}, "species=2.5: must be a whole number from 1 to 32000."),
        ({"species": None}, "species=null: must be a whole number from 1 to 32000."),
        ({"frame_every": 0}, "frame_every=0: must be a whole number of 1 or more, or null."),
        ({"record_web": 1}, "record_web=1: must be true or false."),
        ({"scheduler": "fast"}, "scheduler=fast: must be one of auto, serial, subsweeps."),
    ],
)
def test_a_bad_value_names_its_key_and_what_is_allowed(values, message):
    with pytest.raises(ParameterError) as raised:
        Keitt97(**values)
    assert str(raised.value) == str(pickle.loads(pickle.dumps(raised.value))) == message


def test_one_number_spelt_in_several_ways_is_one_system():
    spellings = [
        Keitt97(connectance=c, species=s) for c, s in [(1, 1e2), (np.float32(1), np.int8(100))]
    ]
    assert {repr(model) for model in spellings} == {repr(Keitt97(connectance=1.0, species=100))}


def test_keys_depend_on_the_system_and_on_nothing_else():
    model = Keitt97()
    keys = replicate_keys(0, 100, model, FBM(), Dispersal())
    watched = dataclasses.replace(model, iterations=7, scheduler="serial", record_web=True)
    assert np.array_equal(replicate_keys(0, 4, watched, FBM(), Dispersal()), keys[:4])
    others = [
        replicate_keys(1, 100, model, FBM(), Dispersal()),
        replicate_keys(2**32, 100, model, FBM(), Dispersal()),
        replicate_keys(0, 100, Keitt97(strength=0.9), FBM(), Dispersal()),
        replicate_keys(0, 100, model, FBM(hurst=0.4), Dispersal()),
        replicate_keys(0, 100, model, FBM(), Dispersal(mortality=0.1)),
    ]
    assert len(np.unique(np.concatenate([keys, *others]), axis=0)) == 600
