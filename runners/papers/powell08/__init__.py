"""Powell and Boland (2008), on Webworld."""
