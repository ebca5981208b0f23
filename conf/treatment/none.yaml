# For models that take no treatment.
{}
