# Your own web, from web.path: a table, a list of links, a graph or a cheddar folder.
_target_: foodweb_jax.FileWeb
path: ???
traits: null # a table with a row for each species
exclude: [] # names to leave out, such as [Detritus,Fishery]
where: null # the rows of a list to keep, such as {foodweb.name: Pond A}
links: [] # the verbs or kinds of link that count as feeding, such as [eats,parasiteOf]
# null means "work it out". A message says when one of these is needed.
layout: null # table or list
orientation: null # columns_eat_rows, rows_eat_columns, second_eats_first or first_eats_second
values: null # binary, weighted or signed
header: null # whether the first row holds headings
match: null # a table's columns to its rows: by names or by position
resource_column: null # of a list: a heading, or a number from 1
consumer_column: null
weight_column: null
repeats: null # sum or mean, for a link that is listed with several values
similar: null # merge or distinct, for listed names that differ only in case or a final stop
missing_as_zero: false
sheet: null
replicate: 0 # of a result file
encoding: null
delimiter: null # comma, semicolon, tab, space or bar
decimal: null # point or comma
traits_column: null # the one that names the species
traits_sheet: null
traits_encoding: null
traits_delimiter: null
traits_decimal: null
