"""From the ISOs' files to typed frames of prices. Internal: its names may change in any release.

A file is unpacked into `documents`, a document is cut into `sheets`, a sheet whose header a `dataset`
recognizes becomes a `table`, and the dataset turns the table into `prices`. `reader` runs those steps.
"""
