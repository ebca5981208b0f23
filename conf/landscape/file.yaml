# Your own map, from landscape.path: GeoTIFF, ASCII grid, PNG, NetCDF, .npy, a table or x, y, value.
_target_: foodweb_jax.FileLandscape
path: ???
# Habitat is given by one of these three, or else is the values above 0.
classes: []
threshold: null # this value or more
share: null # this share of the cells, from the highest value down
coarsen: 1 # merge blocks with this side
# null means "work it out". A message says when one of these is needed.
nodata: null
band: null
layout: null # of text: table, or points for rows of x, y and value
variable: null # of a NetCDF file, or of a list of points
sheet: null
header: null # whether a table's first row holds headings
encoding: null
delimiter: null # comma, semicolon, tab, space or bar
decimal: null # point or comma
