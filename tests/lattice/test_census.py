import numpy as np
import pytest

from foodweb_jax import FBM, Keitt97
from foodweb_jax.lattice import census, engine
from foodweb_jax.lattice.simulation import _Lattices

SETTING = {"landscape": FBM(height=40, width=40), "replicates": 3}
MODEL = Keitt97(species=60, iterations=300, record_every=70)


@pytest.fixture(scope="module")
def counted_throughout():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_Lattices, "_counted", lambda *_: None)
        return MODEL.run(**SETTING)


@pytest.mark.long
def test_witnesses_give_every_extinction_its_exact_time(counted_throughout):
    times = counted_throughout.extinction_time.values
    assert len(np.unique(times[times % 70 > 0])) > 50
    assert MODEL.run(**SETTING).identical(counted_throughout)


@pytest.mark.long
def test_witnesses_that_are_never_renewed_would_be_noticed(counted_throughout, monkeypatch):
    monkeypatch.setattr(census, "renew", lambda witnesses, *_: witnesses)
    engine.iterate.clear_cache()
    wrong = MODEL.run(**SETTING)
    engine.iterate.clear_cache()
    assert not wrong.extinction_time.equals(counted_throughout.extinction_time)
