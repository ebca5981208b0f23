"""Compose each point of a command with Hydra.

Composing takes a tenth of a second, so it is done once for each choice of groups. The plain values
are then set on a copy, which lets thousands of points be checked before any of them runs.
"""

import copy
import itertools
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import yaml
from hydra import initialize_config_dir
from hydra.core.global_hydra import GlobalHydra
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from runners.errors import UserError, first_line, suggest, warn
from runners.planning import overrides
from runners.planning.catalogue import GROUPS, config_folder
from runners.planning.overrides import MOST_JOBS
from runners.storage.settings import COMPONENTS

_SWEEPABLE = (*COMPONENTS, "seed", "replicates")


class Composer:
    """One command line: its settings, its swept axes, and the config of each point."""

    def __init__(self, words: Sequence[str], config_dir: str | None = None) -> None:
        self.words = list(words)
        self._extra = [_search_path(config_dir)] if config_dir else []
        self._extra += [word for word in words if word.lstrip("+").startswith("hydra.searchpath")]
        with initialize_config_dir(str(config_folder()), "foodweb", version_base="1.3"):
            self.loader = GlobalHydra.instance().config_loader()
        self._composed: dict[tuple[str, ...], dict[str, Any]] = {}
        self.load([])  # from here on, the loader also sees the user's folders

        self.given = overrides.parse(words, self.loader)
        self.settings = self.given
        self._check_settings()
        self.hydra = self.load(self._group_words(self._first_point())).hydra
        if not self.hydra.sweeper._target_.endswith(".BasicSweeper"):
            raise UserError("hydra/sweeper: only grids are supported, so that sweeps can resume.")
        params = [f"{key}={value}" for key, value in (self.hydra.sweeper.params or {}).items()]
        self.settings = overrides.parse(params, self.loader) | self.given
        self._check_settings()
        self.axes = [setting for setting in self.settings.values() if setting.swept]
        if (count := math.prod(len(axis.values) for axis in self.axes)) > MOST_JOBS:
            keys = " × ".join(axis.key for axis in self.axes)
            raise UserError(f"{keys} gives {count:,} jobs; the limit is {MOST_JOBS:,}.")

    def require_multirun(self, multirun: bool) -> None:
        if self.axes and not multirun and self.hydra.mode != RunMode.MULTIRUN:
            raise UserError(
                f"{self.axes[0].text} has several values. Add -m to sweep over them. "
                "If it is one value, write decimals with a point, and quote text with commas."
            )

    def configs(self) -> Iterator[dict[str, Any]]:
        """The resolved config of each point. The last axis varies fastest."""
        keys = [axis.key for axis in self.axes]
        for values in itertools.product(*(axis.values for axis in self.axes)):
            yield self._config(self._first_point() | dict(zip(keys, values, strict=True)))

    def as_yaml(self) -> str:
        config = next(self.configs())
        del config["choices"]
        swept = "".join(f"# swept: {axis.text}\n" for axis in self.axes)
        return swept + yaml.safe_dump(config, sort_keys=False, allow_unicode=True)

    def launcher_config(self) -> DictConfig:
        """The whole config at the first point, with the `hydra` node that launchers read."""
        return self.load(self._group_words(self._first_point()))

    def load(self, words: Sequence[str]) -> DictConfig:
        try:
            return self.loader.load_configuration(
                "config", [*self._extra, *words], RunMode.RUN, from_shell=False
            )
        except (HydraException, OmegaConfBaseException, yaml.YAMLError, ValueError) as error:
            message = str(error).split("Config search path")[0].split("Available options")[0]
            if "submitit" in message:
                message += " Install the slurm extra for this launcher."
            raise UserError(" ".join(message.split())) from None

    def _first_point(self) -> dict[str, Any]:
        return {key: setting.values[0] for key, setting in self.settings.items()}

    def _is_group(self, key: str) -> bool:
        return key in GROUPS and not isinstance(self.settings[key].values[0], dict)

    def _group_words(self, point: dict[str, Any]) -> tuple[str, ...]:
        return tuple(
            self.settings[key].text if _is_hydras(key) else f"{key}={value or 'null'}"
            for key, value in point.items()
            if self._is_group(key) or _is_hydras(key)
        )

    def _check_settings(self) -> None:
        for key, setting in self.settings.items():
            if setting.swept and key.split(".")[0] not in _SWEEPABLE:
                raise UserError(f"{setting.text}: {key} takes one value, and cannot be swept.")
            if self._is_group(key):
                options = self.loader.get_group_options(
                    key, config_name="config", overrides=self._extra
                )
                for value in setting.values:
                    if value not in options and (key, value) != ("experiment", None):
                        hint = suggest(str(value), options)
                        raise UserError(f"{key}={value}: there is no such {key}. {hint}")

    def _config(self, point: dict[str, Any]) -> dict[str, Any]:
        words = self._group_words(point)
        if words not in self._composed:
            composed: Any = OmegaConf.to_container(self.load(words))
            choices = composed.pop("hydra")["runtime"]["choices"]
            self._composed[words] = composed | {"choices": {g: choices[g] for g in COMPONENTS}}
        config: Any = copy.deepcopy(self._composed[words])
        for key, value in point.items():
            if not (self._is_group(key) or _is_hydras(key)):
                _set(config, key, value)
        if "${" not in repr(config):
            return config
        try:
            config = OmegaConf.to_container(OmegaConf.create(config), resolve=True)
        except OmegaConfBaseException as error:
            raise UserError(f"{error.full_key}: {first_line(error)}.") from None
        return config


def _is_hydras(key: str) -> bool:
    return key.startswith(("hydra.", "hydra/"))


def _set(config: dict[str, Any], key: str, value: Any) -> None:
    """Set a dotted key. The schema refuses unknown keys later, with or without Hydra's +."""
    if isinstance(value, dict):
        for name, item in value.items():
            _set(config, f"{key}.{name}", item)
        return
    group, dot, name = key.partition(".")
    if dot and group in GROUPS and isinstance(config.get(group), dict):
        config[group][name] = value
    elif key == "choices":
        raise UserError(f"{key}={value}: there is no such key.")
    else:
        config[key] = value


def _search_path(config_dir: str) -> str:
    folder = Path(config_dir).expanduser().resolve()
    if not folder.is_dir():
        raise UserError(f"--config-dir {config_dir}: there is no such folder.")
    for path in folder.glob("*/*.yaml"):
        if (config_folder() / path.relative_to(folder)).exists():
            warn(f"{path} is ignored, since a packaged config has its name. Rename it.")
    quoted = str(folder).replace("'", "\\'")
    return f"hydra.searchpath=['file://{quoted}']"
