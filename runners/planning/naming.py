"""Which words of a command bear on its results, and the folder that they name."""

import hashlib
import re
from collections.abc import Sequence

from runners.planning.catalogue import GROUPS

# These settings change neither the jobs nor their results.
_INCIDENTAL = re.compile(
    r"\+*(output|workers|figures|figure_format|checkpoint_seconds|tracking|hydra)\b"
)
# But for these of Hydra's.
_SHAPING = re.compile(r"\+*hydra\.(searchpath|sweeper\.params)\b")
_KEYS = re.compile(rf"\+*({'|'.join(GROUPS)})=\{{(.*)\}}")
_A_SIZE = re.compile(r"[-+\d.e_,\[\] ]+|true|false|null")
_ENTRY = re.compile(r"(\w+)\s*:\s*(\[[^]]*\]|\{[^}]*\}|[^,}]*)")


def command_words(words: Sequence[str], config_dir: str | None) -> list[str]:
    """The words that are needed to get the same jobs again."""
    dropped = replaced(words)
    needed = [word for word in words if _bears_on_results(word) and word not in dropped]
    return [*(["-cd", config_dir] if config_dir else []), *needed]


def replaced(words: Sequence[str]) -> dict[str, str]:
    """Each word that a later one with the same key and another value replaces, with that one."""
    settings = [one for word in words for one in _one_by_one(word) if _bears_on_results(one)]
    last = {_key_of(word): word for word in settings}
    return {
        word: last[_key_of(word)]
        for word in settings
        if word.lstrip("+") != last[_key_of(word)].lstrip("+")
    }


def may_be_meant_too(word: str) -> bool:
    """Whether a user may expect both: two events or two names, but hardly two sizes of one rate."""
    return _key_of(word).startswith("perturbation") or not _A_SIZE.fullmatch(word.partition("=")[2])


def _one_by_one(word: str) -> list[str]:
    """A word such as model={hill:1} chooses no model, but stands for model.hill=1."""
    mapping = _KEYS.fullmatch(word)
    if mapping is None:
        return [word]
    if re.search(r"}\s*,\s*{", word):  # a sweep, whose points do not replace one another
        return []
    return [f"{mapping[1]}.{key}={value.strip()}" for key, value in _ENTRY.findall(mapping[2])]


def _bears_on_results(word: str) -> bool:
    return bool(_SHAPING.match(word) or not _INCIDENTAL.match(word))


def _key_of(word: str) -> str:
    return word.lstrip("+").partition("=")[0]


def default_output(words: Sequence[str], model: str) -> str:
    """A folder name from the command: the same for the same settings, in any order."""
    dropped = {word.lstrip("+") for word in replaced(words)}
    words = sorted(word.lstrip("+") for word in words if not _INCIDENTAL.match(word))
    words = [word for word in words if not word.startswith("groups=")]  # only the report has them
    chosen = dict(word.partition("=")[::2] for word in words if word not in dropped)
    names = [chosen.pop("experiment", None) or chosen.pop("model", model)]
    names += [
        chosen.pop(key)
        for key in ("model", "landscape", "treatment", "web", "perturbation")
        if key in chosen
    ]
    name = "-".join([*names, *(key.rpartition(".")[2] for key in chosen)])
    plain = re.sub(r"[^A-Za-z0-9_-]+", "_", name)[:60]
    if chosen or plain != name:
        plain += "-" + hashlib.sha256(ascii(words).encode()).hexdigest()[:6]
    return f"outputs/{plain}"
