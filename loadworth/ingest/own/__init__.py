"""The one reader of the tables that users bring.

`layout` finds a file's header and rows, `row_times` each row's stamp, and `series` lays them on a clock.
`meters`, `prices`, `profiles` and `events` each read one kind of table with those.
"""
