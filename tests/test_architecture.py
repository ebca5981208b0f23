"""The rules between the two packages, and between the model families."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

LIBRARY = Path(__file__).parents[1] / "foodweb_jax"
FAMILIES = {"lattice", "matrices", "webworld"}
WRITERS = {"to_netcdf", "to_csv", "savefig", "write_text", "write_bytes", "savez", "save", "mkdir"}


def nodes(path):
    return ast.walk(ast.parse(path.read_text(encoding="utf-8")))


def imports(path):
    for node in nodes(path):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("path", sorted(LIBRARY.rglob("*.py")), ids=lambda p: p.name)
def test_the_library_stands_alone(path):
    imported = [name.split(".") for name in imports(path)]
    assert not {parts[0] for parts in imported} & {"runners", "hydra", "omegaconf", "mlflow"}
    if path != LIBRARY / "__init__.py":
        families = {parts[1] for parts in imported if parts[0] == "foodweb_jax"} & FAMILIES
        assert families <= {path.parent.name}
    assert not {node.attr for node in nodes(path) if isinstance(node, ast.Attribute)} & WRITERS


def test_importing_the_library_changes_no_jax_setting():
    code = (
        "import sys, jax; before = dict(jax.config.values); import foodweb_jax;"
        "assert jax.config.values == before;"
        "assert not jax._src.xla_bridge.backends_are_initialized();"
        "assert not {'hydra', 'mlflow', 'matplotlib'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
