# A job for each row of a table whose headings are keys.
_target_: runners.planning.designs.Table
path: ???
# Where the file is unclear:
sheet: null
encoding: null
delimiter: null # comma, semicolon, tab, space or bar
decimal: null # point or comma
