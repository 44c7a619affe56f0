"""This package starts worker processes, and tunes the garbage collector in each of our processes."""
