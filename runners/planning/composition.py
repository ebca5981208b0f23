"""Compose each point of a command with Hydra.

Each choice of groups is composed once. The plain values are then set on a copy, which lets
thousands of points be checked before any of them runs.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Any

import yaml
from hydra.types import RunMode
from omegaconf import DictConfig

from foodweb_jax.model import COMPONENTS
from foodweb_jax.parameters import takes_text
from runners.errors import UserError, suggest, without_password
from runners.planning import (
    designs,
    each,
    hydra_keys,
    named_values,
    overrides,
    schema,
    sharing,
)
from runners.planning.catalogue import GROUPS
from runners.planning.config_files import ConfigFiles, missing_header
from runners.planning.naming import default_output
from runners.planning.overrides import Setting
from runners.planning.points import Points
from runners.storage.settings import as_text

_ROOT_KEYS = tuple(schema.Options.__dataclass_fields__)
_UNSWEPT = {*_ROOT_KEYS, *GROUPS, "hydra"} - {*COMPONENTS, "seed", "replicates"}


class Composer:
    """One command line: its settings, its swept axes, and the config of each point."""

    def __init__(self, words: Sequence[str], config_dir: str | None = None) -> None:
        self.words, self.config_dir = list(words), config_dir
        self.files, self._resolver = ConfigFiles(words, config_dir), hydra_keys.Resolver()
        self.axes: list[Setting] = []
        self.notes: dict[str, None] = {}  # on the command, from the points composed so far
        self._multirun = False
        given = self.settings = self._parse(words)
        params = self.hydra_section("sweeper", "params") or {}
        self.settings = self._parse([f"{key}={value}" for key, value in params.items()]) | given
        self.settings = {name: self._as_meant(s) for name, s in self.settings.items()}
        self.design = self.files.composed(self._group_words(self._first_point()))["hydra"][
            "runtime"
        ]["choices"]["design"]
        sample = self._sample(given)
        self.points = Points(self.settings, sample)
        self.axes = self.points.axes
        self._checked: set[tuple[str, ...]] = set()
        self.hydra = self.files.composed(self._group_words(self._first_point()))["hydra"]
        self._each = False
        for setting in filter(None, map(self.settings.get, each.KEYS)):
            if setting.values != ["each"] or setting.swept:
                continue
            self._each, found = True, each.values(setting.key, self.configs())
            values = [overrides.escaped(value) for value in found]
            self.settings[setting.key] = setting._replace(values=values, swept=True)
            self.points = Points(self.settings, sample)
            self.axes = self.points.axes

    def require_multirun(self, multirun: bool) -> None:
        self._multirun = multirun
        if self.axes and not multirun and not self.sweeps_by_itself:
            raise UserError(
                f"{self.axes[0].text} has several values. Add -m to sweep over them. "
                "If it is one value, write decimals with a point, and quote text with commas."
            )

    @property
    def sweeps_by_itself(self) -> bool:
        alone = self.design != "grid" or (self._each and len(self.axes) == 1)
        return alone or self.hydra["mode"] == RunMode.MULTIRUN

    def configs(self) -> Iterator[dict[str, Any]]:
        """The resolved config of each point.

        Its `choices` are the groups' names, and its `hydra` holds the job's `chdir` and `env_set`.
        """
        for number, point in enumerate(self.points):
            yield self._config(self._first_point() | point, number)

    def as_yaml(self) -> str:
        config = next(self.configs())
        schema.check_keys(config)
        del config["choices"], config["hydra"]
        swept = "".join(f"# swept: {axis.text}\n" for axis in self.axes)
        return without_password(swept + yaml.safe_dump(config, sort_keys=False, allow_unicode=True))

    def hydra_section(self, *path: str, sweep_dir: Path | None = None) -> Any:
        """A section of Hydra's node at the first point, resolved."""
        config = self._unresolved(self._first_point(), 0)
        if sweep_dir:
            config["hydra"]["sweep"] = {"dir": overrides.escaped(str(sweep_dir))}
        section = config["hydra"]
        for name in path:
            section = section.get(name)
        return self._resolver.resolve(section, config, ".".join(["hydra", *path]))

    def launcher_config(self) -> DictConfig:
        """The whole config at the first point, with the `hydra` node that launchers read."""
        return self.files.load(self._group_words(self._first_point()))

    def _sample(self, typed: Collection[str]) -> designs.Sample | None:
        """The design's rows, whose keys join the settings."""
        config = self._unresolved(self._first_point(), 0)
        design = schema.component(
            "design", self._resolver.resolve(config["design"], config, "design")
        )
        for setting in self.settings.values():
            if setting.interval and not isinstance(design, designs.Sobol):
                raise UserError(
                    f"{setting.text}: sweep over a list such as 0.1,0.2, or "
                    "range(start,stop,step); or sample it with design=sobol."
                )
        if design is None:
            return None
        sample = design.sample(list(self.settings.values()), self._owner)
        for setting in sample.settings:
            if setting.key in typed and not setting.interval:
                raise UserError(
                    f"{self.settings[setting.key].text}: {setting.text} sets it too; leave one out."
                )
            self.settings[setting.key] = self._sweepable(setting)
            if self._is_group(setting.key):
                self._check_choices(setting.key, setting.values, sample.places)
        return sample

    def _owner(self, key: str) -> tuple[type, str] | None:
        """The class that has this key at the first point, and its name there."""
        group, _, name = key.rpartition(".")
        if self._is_group(key):
            return None
        section = self._unresolved(self._first_point(), 0).get(group) if group in GROUPS else None
        if section and "_target_" in section:
            return schema.section_class(group, section), name
        return schema.Options, key

    def _sweepable(self, setting: Setting) -> Setting:
        if setting.swept and re.split("[./]", setting.key)[0] in _UNSWEPT:
            raise UserError(f"{setting.text}: {setting.key} takes one value, and cannot be swept.")
        return setting

    def _parse(self, words: Sequence[str]) -> dict[str, Setting]:
        """The settings by name. A later word replaces an earlier one with the same key."""
        settings = {}
        for setting in overrides.parse(words, self.files.loader):
            key, value = self._sweepable(setting).key, setting.values[0]
            if key in GROUPS and isinstance(value, dict):  # it sets keys, and chooses no file
                if setting.swept:
                    settings[f"{key}={{}}"] = setting
                    continue
                typed = overrides.as_typed(setting)[0]
                for name, item in value.items():
                    text = f"{key}.{name}={as_text(typed[name])}"
                    text = text if isinstance(item, int | float) else setting.text
                    settings[f"{key}.{name}"] = Setting(f"{key}.{name}", [item], False, text)
            else:
                settings[key] = self._checked_choice(setting) if self._is_group(key) else setting
        return settings

    def _checked_choice(self, setting: Setting) -> Setting:
        values = [value if value is None else str(value) for value in overrides.as_typed(setting)]
        self._check_choices(setting.key, values, [""] * len(values))
        return setting._replace(values=values)

    def _check_choices(self, key: str, values: list[Any], places: list[str]) -> None:
        options = self.files.options(key.partition("@")[0])
        optional = key not in (*COMPONENTS, "design", "tracking")
        for value, place in zip(values, places, strict=True):
            if value not in options and not (value is None and optional):
                hint = suggest(str(value), options) + (f" It is {place}." if place else "")
                own = " For one of your own, add -cd FOLDER." if key in COMPONENTS else ""
                raise UserError(f"{key}={value}: there is no such {key}. {hint}{own}")

    def _as_meant(self, setting: Setting) -> Setting:
        """Where a key takes text, a value that looks like a number stays as it was typed."""
        typed = setting.values if self._is_group(setting.key) else overrides.as_typed(setting)
        if typed == setting.values or not setting.text.lstrip("+").startswith(f"{setting.key}="):
            return setting
        group, _, name = setting.key.rpartition(".")
        if group in GROUPS:
            section = self._unresolved(self._first_point(), 0).get(group)
            text = section and takes_text(schema.section_class(group, section), name)
        else:
            text = setting.key in hydra_keys.FOLDERS or takes_text(schema.Options, setting.key)
        return setting._replace(values=typed) if text else setting

    def _first_point(self) -> dict[str, Any]:
        return {name: setting.values[0] for name, setting in self.settings.items()}

    def _is_group(self, name: str) -> bool:
        group = name.partition("@")[0]
        if group in _ROOT_KEYS or re.search("[.=]|^hydra/", group):
            return False
        return group in GROUPS or bool(self.files.options(group))

    def _group_words(self, point: dict[str, Any]) -> tuple[str, ...]:
        """The words that Hydra must see. One that adds a group of the user's own keeps its +."""
        words = []
        for name, value in point.items():
            text = self.settings[name].text
            if _is_hydras(name) and name not in hydra_keys.FOLDERS:
                words.append(text)
            elif self._is_group(name):
                added = "+" if name not in GROUPS and text.startswith("+") else ""
                chosen = "null" if value is None else f"'{value}'"
                words.append(f"{added}{name}={chosen}")
        return tuple(words)

    def _unresolved(self, point: dict[str, Any], number: int) -> dict[str, Any]:
        config = self.files.composed(self._group_words(point))
        node = config["hydra"]
        plain = [
            (self.settings[name].key, value)
            for name, value in point.items()
            if not (self._is_group(name) or _is_hydras(name))
        ]
        for key, value in plain:
            if not named_values.is_one(config, key):
                _set(config, key, value, node["runtime"]["choices"])
        for key, value in plain:
            if named_values.is_one(config, key):
                named_values.add(config, key, value)
        config["output"] = self._output(config["output"], node, point)
        folder = config["output"] or default_output(self.words, node["runtime"]["choices"]["model"])
        rules = node["job"]["config"]["override_dirname"]
        keys = sorted(k for k in point if not (_is_hydras(k) or k in rules["exclude_keys"]))
        shown = rules["item_sep"].join(f"{k}{rules['kv_sep']}{as_text(point[k])}" for k in keys)
        own = {
            "num": number,
            "id": str(number),
            "override_dirname": without_password(shown).replace("${", "{"),
        }
        config["hydra"] = {key: node[key] for key in ("launcher", "sweeper", "overrides")} | {
            "job": node["job"] | own,
            "runtime": node["runtime"] | {"output_dir": folder},
            "run": {"dir": folder},
            "sweep": {"dir": folder},
        }
        return config

    def _output(self, output: Any, node: dict[str, Any], point: dict[str, Any]) -> Any:
        """`output`, or Hydra's name for it. The command line wins over a file."""
        usual = self.files.composed(())["hydra"]
        kinds = ("sweep", "run") if self.axes or self._multirun else ("run", "sweep")
        typed = [key for kind in kinds if (key := f"hydra.{kind}.dir") in point]
        if typed and point.get("output") not in (None, point[typed[0]]):
            both = f"output={point['output']} and {typed[0]}={point[typed[0]]}"
            raise UserError(f"{both} both set the output folder; give one of them.")
        filed = [node[kind]["dir"] for kind in kinds if node[kind]["dir"] != usual[kind]["dir"]]
        return point[typed[0]] if typed else output or next(iter(filed), output)

    def _config(self, point: dict[str, Any], number: int) -> dict[str, Any]:
        config = self._unresolved(point, number)
        if (words := self._group_words(point)) not in self._checked:
            self._check_hydra(self.files.composed(words)["hydra"])
            self._checked.add(words)
        node = config["hydra"]
        choices, job = node["runtime"]["choices"], node["job"]
        ours = {key: value for key, value in config.items() if key != "hydra"}
        resolved = self._resolver.resolve(ours, config)
        if own := ours.keys() - {*_ROOT_KEYS, *GROUPS[:-1], "each_model"}:
            for key in self._used(own, point, config):
                del resolved[key]
        environment = self._resolver.resolve(job["env_set"], config, "hydra.job.env_set")
        resolved |= {
            "choices": {group: choices[group] for group in COMPONENTS},
            "hydra": {"chdir": bool(job["chdir"]), "env_set": environment},
        }
        if (settings := resolved.pop("each_model")) != {}:
            notes = sharing.share_out(resolved, settings, self._models(point), point)
            self.notes |= dict.fromkeys(notes)
        return resolved

    def _models(self, point: dict[str, Any]) -> dict[str, type]:
        """The class of each model that the command runs."""
        given = self.settings.get("model")
        points = [point | {"model": name} for name in given.values] if given else [point]
        configs = (self.files.composed(self._group_words(other)) for other in points)
        return {
            config["hydra"]["runtime"]["choices"]["model"]: schema.section_class(
                "model", config["model"]
            )
            for config in configs
        }

    def _used(self, own: set[str], point: dict[str, Any], config: dict[str, Any]) -> set[str]:
        """A key of the user's own has a use only if another is made from it. Others are refused."""

        def is_read(key: str, *places: Any) -> bool:
            read = re.findall(r"\$\{\s*(?:oc\.select:\s*)?([\w.-]+)", repr(places))
            return any(f"{key}.".startswith(f"{r}.") or r.startswith(f"{key}.") for r in read)

        for name, value in point.items():
            if (name in own or name.partition(".")[0] in own) and not (
                self._is_group(name) or is_read(name, config)
            ):
                if name not in own:
                    raise UserError(f"{name}={value}: nothing reads this key; leave it out.")
                return own - {name}  # the schema refuses it, and suggests another
        filed = self.files.composed(self._group_words(point))
        used = {key for key in own if is_read(str(key), config, filed)}
        choices = config["hydra"]["runtime"]["choices"]
        for key in (own - used) & choices.keys():
            raise missing_header(key, choices[key])
        return used

    def _check_hydra(self, node: dict[str, Any]) -> None:
        hydra_keys.refuse_unsupported(node, self.files.composed(())["hydra"], self._first_point())
        for name in ("sweeper", "launcher"):
            if node[name] != self.hydra[name]:
                swept = " ".join(axis.text for axis in self.axes if self._is_group(axis.key))
                raise UserError(f"{swept}: these differ in hydra.{name}; run them one by one.")


def _is_hydras(key: str) -> bool:
    return key.startswith(("hydra.", "hydra/"))


def _set(config: dict[str, Any], key: str, value: Any, choices: dict[str, Any]) -> None:
    """Set a dotted key. The schema refuses unknown keys later, with or without Hydra's +."""
    if key in GROUPS and isinstance(value, dict):
        for name, item in value.items():
            _set(config, f"{key}.{name}", item, choices)
        return
    group, dot, name = key.partition(".")
    if group in ("choices", "hydra"):
        raise UserError(f"{key}={value}: there is no such key.")
    if group == "tracking" and choices["tracking"] == "none":
        raise UserError(f"{key}={value}: nothing is logged under tracking=none; leave one out.")
    section = config.get(group)
    if key.startswith("web.where.") and section and "where" in section:
        section["where"] = (section["where"] or {}) | {key.removeprefix("web.where."): value}
    elif dot and isinstance(section, dict) and group in GROUPS:
        section[name] = value
    elif dot and isinstance(section, dict):  # a section of the user's own
        *path, last = name.split(".")
        for part in path:
            if not isinstance(section.get(part), dict):
                section[part] = {}
            section = section[part]
        section[last] = value
    else:
        config[key] = value
