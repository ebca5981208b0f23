"""Compiled code is kept between commands, and a fault in the cache costs only time."""

import contextlib
import os
from pathlib import Path

import pytest
import xarray as xr
import zstandard

from runners import caches
from tests.runners.commands import PLAIN, finish, start


def run(output):
    env = {"XDG_CACHE_HOME": str(Path("cache").resolve()), "JAX_COMPILATION_CACHE_DIR": ""}
    words = ["model=may72", "model.species=5", "replicates=3", *PLAIN, f"output={output}"]
    done = finish(
        start("run", *words, env=env | {"JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": "0"})
    )
    assert (done.code, done.err) == (0, "")
    return xr.load_dataset(f"{output}/results.nc")


def entries():
    return {path: path.read_bytes() for path in Path("cache").glob("*/compiled-*/*-cache")}


@pytest.mark.long
def test_code_that_is_damaged_but_still_unpacks_is_never_run():
    def flipped(content):
        """With one bit changed, such that JAX's reader cannot tell."""
        for place in range(len(content) // 2, len(content)):
            damaged = bytearray(content)
            damaged[place] ^= 1
            with contextlib.suppress(zstandard.ZstdError):
                if zstandard.decompress(damaged) != zstandard.decompress(content):
                    return bytes(damaged)
        raise AssertionError("JAX now keeps a checksum")

    first = run("first")
    damaged = {path: flipped(content) for path, content in entries().items()}
    assert damaged
    for path, content in damaged.items():
        path.write_bytes(content)
    path.with_name("left-by-a-kill-cache").write_bytes(zstandard.compress(b"code"))
    xr.testing.assert_identical(run("second"), first)
    assert entries().keys() == damaged.keys()
    assert not set(entries().values()) & set(damaged.values())


@pytest.mark.long
def test_a_damaged_cache_is_mended_in_silence():
    first = run("first")
    kept = {path: len(content) for path, content in entries().items()}
    assert kept
    for path, size in kept.items():
        path.write_bytes(path.read_bytes()[: size // 2])
    xr.testing.assert_identical(run("second"), first)
    assert all(path.stat().st_size > 0.9 * size for path, size in kept.items())
    for path in kept:  # so that not even root can read or write it
        path.unlink()
        path.mkdir()
    xr.testing.assert_identical(run("third"), first)


def test_there_is_no_cache_where_none_can_be_private(monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(Path("file").resolve()))
    Path("file").touch()
    assert caches.cache_folder("a") is None
    monkeypatch.setenv("XDG_CACHE_HOME", str(Path.cwd()))
    assert caches.cache_folder("a") == Path.cwd() / "foodweb-jax/a"
    Path("foodweb-jax").chmod(0o777)
    assert caches.cache_folder("a") is None


def test_the_oldest_code_goes_when_the_cache_is_full(monkeypatch):
    Path("compiled-a").mkdir()
    for age in range(4):
        Path(f"compiled-a/{age}").write_bytes(bytes(10))
        os.utime(f"compiled-a/{age}", (0, 1000 - age))
    monkeypatch.setattr(caches, "_MOST_BYTES", 25)
    caches._prune(Path())
    assert sorted(os.listdir("compiled-a")) == ["0", "1"]
