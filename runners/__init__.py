"""The application: a configuration in; files, figures and MLflow records out."""
