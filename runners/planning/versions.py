"""The versions of the code that a result passes through."""

import functools
import hashlib
import json
import platform
from importlib import metadata
from pathlib import Path

import foodweb_jax

_LIBRARIES = ("jax", "jaxlib", "numpy", "scipy", "xarray", "netcdf4", "hydra-core")


@functools.cache
def versions() -> str:
    """Of Python, of this package and of its libraries, as JSON.

    The digest of our own source tells apart two states of the code that share a version number.
    """
    packages = Path(foodweb_jax.__file__).parent, Path(__file__).parents[1]
    found = {
        "python": platform.python_version(),
        "foodweb-jax": foodweb_jax.__version__,
        "foodweb-jax source": source_digest(*packages),
    }
    for name in _LIBRARIES:
        try:
            found[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            found[name] = "not installed"
    return json.dumps(found)


def source_digest(*packages: Path) -> str:
    """Of the packages' Python files. It is the same for a clone and for its installed copy."""
    digest = hashlib.sha256()
    for package in packages:
        for path in sorted(package.rglob("[!.]*.py")):
            if "_conf" not in path.relative_to(package).parts:
                digest.update(path.relative_to(package).as_posix().encode())
                digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]
