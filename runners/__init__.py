"""The application: a configuration in; files, figures and MLflow records out."""

from runners import own_modules

own_modules.shut_out()

# Only now may anything else be imported.
from runners.api import plot, study  # noqa: E402
from runners.errors import UserError  # noqa: E402

__all__ = ["UserError", "plot", "study"]
