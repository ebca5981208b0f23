# For models that take no landscape.
{}
