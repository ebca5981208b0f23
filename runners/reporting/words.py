"""Settings in words, for the axes and the titles of figures."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import foodweb_jax
from foodweb_jax.descriptions import keys_of
from foodweb_jax.model import COMPONENTS
from foodweb_jax.readers.files import in_full
from runners.storage.results import Results
from runners.storage.settings import as_text, name_in

_MOST_ALIKE = 4


def in_words(key: str, results: Results) -> str:
    """A swept key's label, from the description of its field in the first job that has one."""
    if own_name := name_in(key):
        field, named = key.removesuffix(f".{own_name}"), own_name.replace("_", " ")
        if field == "perturbation.traits":
            return f"the newcomer's {named}"
        return f"{in_words(field, results)} of {named}"
    group, _, name = key.rpartition(".")
    for job in results.finished():
        config = json.loads(job.attrs["config"])
        if name in config.get(group, ()):
            kind = packaged_class(config[group])
            labels = {f"{group}.{one.name}": one.label for one in keys_of(kind)} if kind else {}
            labels |= json.loads(job.attrs.get("labels", "{}"))
            return _fitted(labels.get(key, name.replace("_", " ")), name, config[group], results)
        if not group:
            break
    return name.replace("_", " ")


def _fitted(label: str, name: str, section: dict[str, Any], results: Results) -> str:
    """A distance has the unit that its treatment gives, and a press's size is of some key."""
    axes = results.manifest.axes
    if name == "distance" and "unit" in section:
        has_cells = any("y" in job.coords for job in results.finished())
        if section["unit"] == "cells" and not has_cells:  # it is that of the sites' coordinates
            return label.removesuffix(" (cells)")
        return label.replace(
            " (cells)", "" if "treatment.unit" in axes else f" ({section['unit']})"
        )
    if section["_target_"] == "foodweb_jax.Press" and "perturbation.key" not in axes:
        rate = section["key"].replace("_", " ")
        return {"add": f"added to the {rate}", "factor": f"factor on the {rate}"}.get(name, label)
    return label


def few_of_each(notes: Iterable[str]) -> list[str]:
    """Each note once. Of those that differ only in their numbers, the first few and the last."""
    alike: dict[str, list[str]] = {}
    for note in dict.fromkeys(notes):
        alike.setdefault(re.sub(r"\d[\d.,e+-]*( k?m\b| cells?)?", "", note), []).append(note)
    kept = []
    for some in alike.values():
        if len(some) > _MOST_ALIKE:
            some = [some[0], f"{some[-1]} {len(some) - 2} other settings have a like note."]
        kept += some
    return kept


def packaged_class(section: dict[str, Any]) -> Any:
    """None for a user's own, which a report must not import."""
    target = section.get("_target_", "")
    return (
        getattr(foodweb_jax, target.removeprefix("foodweb_jax."), None) if "." in target else None
    )


def short(value: Any) -> str:
    """A value in few characters. Of a path the end is kept, and of anything else both ends."""
    text = _unquoted(value)
    if len(text) <= 32:
        return text
    return f"…{text[-31:]}" if "/" in text else f"{text[:18]}…{text[-13:]}"


def _unquoted(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_unquoted, value))}]"
    if isinstance(value, dict):
        return ", ".join(f"{name}: {_unquoted(item)}" for name, item in value.items())
    if not isinstance(value, float):
        return as_text(value)
    is_a_code = value % 1 == 0 and float(f"{value:.4g}") != value
    return in_full(value) if is_a_code else f"{value:.4g}"


def told_apart(values: Sequence[Any]) -> list[str]:
    """A swept key's values, each `short`, and no two alike."""
    texts = list(map(short, values))
    if len(set(texts)) < len(texts) and all(isinstance(value, int | float) for value in values):
        return list(map(as_text, values))
    if len(set(texts)) < len(texts):
        return [f"#{n + 1} {text}" for n, text in enumerate(texts)]
    return texts


def cut(name: str, most: int) -> str:
    return name if len(name) <= most else name[: most - 1] + "…"


def cut_apart(names: Sequence[str], most: int) -> list[str]:
    """Each `cut`; but those that would then look alike keep their ends, or else all."""
    shown = [cut(name, most) for name in names]
    for other in (lambda name: f"{name[: most // 2 - 1]}…{name[-(most // 2) :]}", str):
        counts = Counter(shown)
        shown = [
            other(name) if counts[text] > 1 and len(name) > most else text
            for name, text in zip(names, shown, strict=True)
        ]
    return shown


def died_out(result: Any) -> str:
    """A legend's words for the species that are absent at the end."""
    never_there = "too_heavy" in result and result.too_heavy.any()
    return "died out, or was too heavy to start" if never_there else "died out"


def too_heavy(result: Any, species: int) -> str:
    """Words to follow the name of a species that never had an individual, and so did not die."""
    count = int(result.too_heavy.values[:, species].sum()) if "too_heavy" in result else 0
    return f" (too heavy to start in {count} of {result.sizes['replicate']})" if count else ""


def what_was_run(attrs: dict[str, Any]) -> str:
    """The model and its companions, each with those of its settings that are not the defaults."""
    config = json.loads(attrs.get("config", "{}"))
    parts = []
    for group in (group for group in COMPONENTS if group in config):
        settings = dict(config[group])
        kind = packaged_class(settings)
        path = settings.pop("path", None)
        said = [
            f"{key.replace('_', ' ')} {_brief(key, value)}"
            for key, value in settings.items()
            if key not in ("_target_", "contents")
            and as_text(value) != as_text(getattr(kind, key, None))
        ]
        name = attrs["model"] if group == "model" else f"{group} {config['choices'][group]}"
        said = [Path(path).name, *said] if path else said
        parts.append(f"{name} ({', '.join(said)})" if said else name)
    return "; ".join([*parts, f"seed {config['seed']}"] if parts else [])


def _brief(key: str, value: Any) -> str:
    """A file by its name, and a long list by its length: the end of either says little."""
    if key == "traits" and isinstance(value, str):
        return Path(value).name
    text = short(value)
    return f"[{len(value)} values]" if isinstance(value, list) and "…" in text else text
