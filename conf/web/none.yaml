# For models that take no web.
{}
