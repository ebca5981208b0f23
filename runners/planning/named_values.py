"""One name's value as a key of its own, such as `model.mortality.perch`, which can be swept."""

from typing import Any

from foodweb_jax.parameters import takes_names
from runners.errors import UserError
from runners.planning.schema import section_class
from runners.storage.settings import as_text, name_in


def is_one(config: dict[str, Any], key: str) -> bool:
    group, _, rest = key.partition(".")
    if not (name_in(key) and (section := config.get(group)) and "_target_" in section):
        return False
    return takes_names(section_class(group, section), rest.partition(".")[0])


def add(config: dict[str, Any], key: str, value: Any) -> None:
    """To the values that its field has by name already, if any."""
    group, field, name = key.split(".", 2)
    section = config[group]
    usual = getattr(section_class(group, section), field, None)
    given = section.get(field, usual)
    if not (isinstance(given, dict) or given in (None, usual)):
        raise UserError(
            f"{key}={as_text(value)}: {group}.{field}={as_text(given)} sets it for every species. "
            "Leave one out, or use a column of traits."
        )
    others = {str(k): v for k, v in given.items()} if isinstance(given, dict) else {}
    section[field] = others | {name: value}
