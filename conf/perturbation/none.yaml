# The community is left alone.
{}
