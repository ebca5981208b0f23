"""Settings in words, for the axes and the titles of figures."""

import json
from pathlib import Path
from typing import Any

import foodweb_jax
from foodweb_jax.calling import COMPONENTS
from runners.storage.settings import as_text

_WORDS = {
    "model.species": "number of species",
    "model.strength": "interaction strength",
    "model.mean": "mean interaction",
    "model.mass_ratio": "body mass ratio",
    "model.hill": "Hill exponent",
    "model.colonisation": "probability of colonisation",
    "model.extinction": "probability of local extinction",
    "model.immigration": "probability of immigration",
    "model.top_down": "harm from consumers",
    "model.omega": "scale of the populations, Ω",
    "model.order": "order of removal",
    "model.temperature": "temperature (K)",
    "landscape.p": "probability that a cell is habitat",
    "landscape.share": "share of the land that is habitat",
    "landscape.hurst": "Hurst exponent of the landscape",
    "landscape.gamma": "steepness of the gradient",
    "landscape.path": "map",
    "treatment.distance": "dispersal distance (cells)",
    "treatment.global_moves": "share of global moves",
    "web.path": "web",
    "perturbation.share": "share of the habitat destroyed",
    "perturbation.pattern": "pattern of destruction",
    "perturbation.time": "time of the event",
    "perturbation.count": "number of species struck",
    "perturbation.path": "later map",
}


def in_words(key: str) -> str:
    return _WORDS.get(key) or key.rpartition(".")[2].replace("_", " ")


def short(value: Any) -> str:
    text = f"{value:.4g}" if isinstance(value, float) else as_text(value)
    return text if len(text) <= 32 else "…" + text[-31:]


def what_was_run(attrs: dict[str, Any]) -> str:
    """The model and its companions, each with those of its settings that are not the defaults."""
    config = json.loads(attrs.get("config", "{}"))
    parts = []
    for group in (group for group in COMPONENTS if group in config):
        settings = dict(config[group])
        kind = getattr(foodweb_jax, settings.pop("_target_", "").removeprefix("foodweb_jax."), None)
        path = settings.pop("path", None)
        said = [
            f"{key.replace('_', ' ')} {_brief(key, value)}"
            for key, value in settings.items()
            if key != "contents" and as_text(value) != as_text(getattr(kind, key, None))
        ]
        name = attrs["model"] if group == "model" else f"{group} {config['choices'][group]}"
        said = [Path(path).name, *said] if path else said
        parts.append(name + f" ({', '.join(said)})" * bool(said))
    return "; ".join([*parts, f"seed {config['seed']}"] if parts else [])


def _brief(key: str, value: Any) -> str:
    """A file by its name, and a long list by its length: the end of either says little."""
    if key == "traits" and isinstance(value, str):
        return Path(value).name
    text = short(value)
    return f"[{len(value)} values]" if isinstance(value, list) and text.startswith("…") else text
