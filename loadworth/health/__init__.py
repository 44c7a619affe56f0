"""This package keeps the record of runs, and works out how a home stands."""
