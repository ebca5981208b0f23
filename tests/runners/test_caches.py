"""Compiled code is kept between commands, and a fault in the cache costs only time."""

import os
from pathlib import Path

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


def test_code_that_is_damaged_but_still_unpacks_is_never_run():
    def entries():
        return {path: path.read_bytes() for path in Path("cache").glob("foodweb-jax/compiled-*/*")}

    def is_sealed(content):
        return zstandard.get_frame_parameters(content).has_checksum

    def flipped(content):
        """With one bit changed, such that only a checksum can tell."""
        for place in range(len(content) // 2, len(content)):
            damaged = bytearray(content)
            damaged[place] ^= 1
            try:
                zstandard.decompress(damaged)
            except zstandard.ZstdError as error:
                if "checksum" in str(error):
                    return bytes(damaged)
        raise AssertionError("there is no checksum")

    first = run("first")
    damaged = {path: flipped(content) for path, content in entries().items()}
    assert damaged
    for path, content in damaged.items():
        path.write_bytes(content)
    left_by_a_kill = path.with_name("unsealed-cache")
    left_by_a_kill.write_bytes(zstandard.compress(b"code"))
    xr.testing.assert_identical(run("second"), first)
    assert entries().keys() == damaged.keys()
    assert all(
        is_sealed(content) and zstandard.decompress(content) for content in entries().values()
    )


def test_a_damaged_cache_is_mended_in_silence():
    first = run("first")
    kept = {path: path.stat().st_size for path in Path("cache").glob("foodweb-jax/compiled-*/*")}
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
