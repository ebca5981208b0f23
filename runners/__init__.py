"""The application: a configuration in; files, figures and MLflow records out."""

from runners import own_modules

own_modules.shut_out()
