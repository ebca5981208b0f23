"""`foodweb run model=NAME --help`: the keys of that model, and of what it is given."""

import json
import textwrap
from typing import Any

from foodweb_jax.descriptions import keys_of, summary_of
from foodweb_jax.model import COMPONENTS
from runners.planning.composition import Composer
from runners.planning.schema import section_class


def explained(composer: Composer) -> str:
    """Each key comes with the value that the command gives it."""
    config, parts = next(composer.configs()), []
    for group in COMPONENTS:
        if config.get(group):
            kind = section_class(group, config[group])
            entries = [
                key.explained(
                    f"{group}.{key.name}", _shown(config[group].get(key.name, key.default))
                )
                for key in keys_of(kind)
            ]
            text = "\n\n".join([summary_of(kind), "\n".join(entries)]).strip()
            parts.append(f"{group}={config['choices'][group]}\n{textwrap.indent(text, '    ')}")
    return "\n\n".join(parts)


def _shown(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=repr)
