"""Settings in words, for the axes and the titles of figures."""

import json
from pathlib import Path
from typing import Any

import foodweb_jax
from foodweb_jax.descriptions import keys_of
from foodweb_jax.model import COMPONENTS
from runners.storage.results import Results
from runners.storage.settings import as_text


def in_words(key: str, results: Results) -> str:
    """A swept key's label, from the description of its field in the first job that has one."""
    group, _, name = key.rpartition(".")
    for job in results.finished():
        config = json.loads(job.attrs["config"])
        if name in config.get(group, ()):
            kind = _packaged_class(config[group])
            labels = {f"{group}.{one.name}": one.label for one in keys_of(kind)} if kind else {}
            labels |= json.loads(job.attrs.get("labels", "{}"))
            return labels.get(key, name.replace("_", " "))
        if not group:
            break
    return name.replace("_", " ")


def _packaged_class(section: dict[str, Any]) -> Any:
    """None for a user's own, which a report must not import."""
    target = section.get("_target_", "")
    return (
        getattr(foodweb_jax, target.removeprefix("foodweb_jax."), None) if "." in target else None
    )


def short(value: Any) -> str:
    text = f"{value:.4g}" if isinstance(value, float) else as_text(value)
    return text if len(text) <= 32 else "…" + text[-31:]


def cut(name: str, most: int) -> str:
    return name if len(name) <= most else name[: most - 1] + "…"


def what_was_run(attrs: dict[str, Any]) -> str:
    """The model and its companions, each with those of its settings that are not the defaults."""
    config = json.loads(attrs.get("config", "{}"))
    parts = []
    for group in (group for group in COMPONENTS if group in config):
        settings = dict(config[group])
        kind = _packaged_class(settings)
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
    return f"[{len(value)} values]" if isinstance(value, list) and text.startswith("…") else text
