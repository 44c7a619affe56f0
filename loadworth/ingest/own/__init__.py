"""The one reader of the tables that users bring.

`layout` finds a file's header and rows, and `series` their clock. Each other module names the columns of one kind.
"""
