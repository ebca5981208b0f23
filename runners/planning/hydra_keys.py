"""Hydra's own keys. Each is honoured or refused, and they can be interpolated as in any program."""

import re
from collections.abc import Iterator
from typing import Any

from hydra.core.utils import setup_globals
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from runners.errors import UserError, first_line

FOLDERS = ("hydra.run.dir", "hydra.sweep.dir")
_HONOURED = re.compile(
    r"hydra\.(mode|searchpath|launcher|sweeper\.params|(run|sweep)\.dir"
    r"|job\.(name|chdir|env_set|env_copy|config))(\.|$)"
)
# Hydra fills these in as it composes.
_FILLED = re.compile(r"hydra\.(overrides|runtime|job\.override_dirname)(\.|$)")
_OF_HYDRA = re.compile(r"(?<!\\)\$\{\s*hydra\s*:\s*")
_REASONS = {
    "hydra.sweeper": "only grids are supported, so that sweeps can resume",
    "hydra.sweep.subdir": "a job has no folder of its own, but the file OUTPUT/jobs/ID.nc",
    "hydra.output_subdir": "each job's file holds its config",
    "hydra.callbacks": "callbacks are not called; do that work after the command",
}


def refuse_unsupported(node: dict[str, Any], usual: dict[str, Any], given: dict[str, Any]) -> None:
    """Refuse each key that differs from its `usual` value, and would have no effect."""
    choices = node["runtime"]["choices"]
    # Nothing is logged, so asking for that is asking for what holds.
    silent = [
        f"hydra.{name}"
        for name in ("job_logging", "hydra_logging")
        if choices[f"hydra/{name}"] in ("none", "disabled")
    ]
    changed = {k: v for k, v in _changes(node, usual, "hydra") if not _FILLED.match(k)}
    for key, value in (changed | {k: v for k, v in given.items() if _FILLED.match(k)}).items():
        if not (_HONOURED.match(key) or key.startswith(tuple(silent))):
            reasons = [text for start, text in _REASONS.items() if key.startswith(start)]
            reason = reasons[0] if reasons else "this key of Hydra's has no effect here"
            raise UserError(f"{key}={value}: {reason}. Leave it out.")


def _changes(node: Any, usual: Any, key: str) -> Iterator[tuple[str, Any]]:
    if isinstance(node, dict) and isinstance(usual, dict):
        for name in node | usual:
            yield from _changes(node.get(name), usual.get(name), f"{key}.{name}")
    elif node != usual:
        yield key, node


class Resolver:
    """Resolves interpolations, with one `${now:…}` for a whole command."""

    def __init__(self) -> None:
        setup_globals()
        self._last = OmegaConf.create()

    def resolve(self, wanted: Any, config: dict[str, Any], key: str = "") -> Any:
        """`wanted`, which stands at `key` in `config`, or else is the config less its `hydra`."""
        if "${" not in repr(wanted):
            return wanted
        config = config if key or "hydra" in repr(wanted) else wanted
        try:
            root = OmegaConf.create(_without_resolver(config))
            OmegaConf.copy_cache(self._last, root)
            self._last = root
            if key:
                return OmegaConf.to_container(OmegaConf.select(root, key), resolve=True)
            found = {name: root[name] for name in wanted}
            return {
                name: OmegaConf.to_container(v, resolve=True) if OmegaConf.is_config(v) else v
                for name, v in found.items()
            }
        except OmegaConfBaseException as error:
            raise UserError(f"{error.full_key}: {first_line(error).rstrip('.')}.") from None


def _without_resolver(value: Any) -> Any:
    """`${hydra:x}` reads a global, which is another program's if we run inside one."""
    if isinstance(value, dict):
        return {key: _without_resolver(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_without_resolver(item) for item in value]
    return _OF_HYDRA.sub("${hydra.", value) if isinstance(value, str) else value
