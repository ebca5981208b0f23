# Your own map, from landscape.path: GeoTIFF, ASCII grid, PNG, NetCDF, .npy or a table.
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
variable: null # of a NetCDF file
sheet: null
header: null # whether a table's first row holds headings
encoding: null
delimiter: null # comma, semicolon, tab, space or bar
decimal: null # point or comma
