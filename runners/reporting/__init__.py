"""What people read: the page, the console, general figures and MLflow."""
