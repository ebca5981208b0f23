"""Hydra's YAML files, packaged and the user's own: finding them, and composing a choice of them."""

import copy
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from hydra import initialize_config_dir
from hydra.core.global_hydra import GlobalHydra
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from foodweb_jax.readers.files import whole_path
from runners import own_modules
from runners.errors import UserError, warn
from runners.planning.catalogue import config_folder

# Choices among the packaged files, which the studies of a notebook make again and again.
_PACKAGED: dict[tuple[str, ...], Any] = {}


class ConfigFiles:
    """Composing takes a tenth of a second, so each choice of groups is composed only once."""

    def __init__(self, words: Sequence[str], config_dir: str | None) -> None:
        self._paths = [_search_path(config_dir)] if config_dir else []
        given = [word for word in words if word.lstrip("+").startswith("hydra.searchpath")]
        if config_dir and given:
            raise UserError(f"{given[0]}: it would replace -cd. List that folder in it instead.")
        self._paths += given
        launcher = any(word.startswith("hydra/launcher") for word in words)
        if "pkg://" in " ".join(given) or (launcher and Path("hydra_plugins").is_dir()):
            own_modules.let_in()
        with initialize_config_dir(str(config_folder()), "foodweb", version_base="1.3"):
            self.loader = GlobalHydra.instance().config_loader()
        self._composed: dict[tuple[str, ...], Any] = {}
        self._options: dict[str, list[str]] = {}
        self.composed(())  # from here on, the loader also sees the user's folders

    def options(self, group: str) -> list[str]:
        """The names of a group's files. There are none for a key that is no group."""
        if group not in self._options:
            self._options[group] = self.loader.get_group_options(
                group, config_name="config", overrides=self._paths
            )
        return self._options[group]

    def composed(self, words: tuple[str, ...]) -> dict[str, Any]:
        """The config as plain values, with no interpolation resolved. Do not change its `hydra`."""
        if words not in self._composed:
            self._composed[words] = self._compose(words)
        config = self._composed[words]
        return {k: v if k == "hydra" else copy.deepcopy(v) for k, v in config.items()}

    def _compose(self, words: tuple[str, ...]) -> Any:
        # Hydra's own keys can read the environment, and a user's files can change.
        if self._paths or any("hydra" in word for word in words):
            return OmegaConf.to_container(self.load(words))
        if words not in _PACKAGED:
            _PACKAGED[words] = OmegaConf.to_container(self.load(words))
        config = copy.deepcopy(_PACKAGED[words])
        config["hydra"]["runtime"]["cwd"] = str(Path.cwd())
        return config

    def load(self, words: Sequence[str]) -> DictConfig:
        try:
            return self.loader.load_configuration(
                "config", [*self._paths, *words], RunMode.RUN, from_shell=False
            )
        except Exception as error:  # a faulty file can fail anywhere in YAML, OmegaConf or Hydra
            if type(error) is KeyError:
                raise UserError(f"hydra.job.env_copy: the environment has no {error}.") from None
            message = str(error) or str(error.__cause__)
        message = message.split("Config search path")[0].split("Available options")[0]
        if "submitit" in message:
            message += " Install the slurm extra for this launcher."
        for group, _, name in (word.lstrip("+").partition("=") for word in words):
            if f"@{group}." in message:  # Hydra has put the file's contents under its group
                raise missing_header(group, name)
        raise UserError(" ".join(message.split()))


def missing_header(group: str, name: str) -> UserError:
    return UserError(
        f'{group}={name}: its settings land under "{group}.", where nothing reads them. Make '
        f'"# @package _global_" the first line of {group}/{name}.yaml, and save it without a BOM.'
    )


def _search_path(config_dir: str) -> str:
    folder = whole_path(config_dir)
    if not folder.is_dir():
        raise UserError(f"--config-dir {config_dir}: there is no such folder.")
    for path in folder.glob("*/*.yaml"):
        if (config_folder() / path.relative_to(folder)).exists():
            warn(f"{path} is ignored, since a packaged config has its name. Rename it.")
    quoted = str(folder).replace("'", "\\'")
    return f"hydra.searchpath=['file://{quoted}']"
