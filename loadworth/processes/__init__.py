"""This package starts, watches and ends worker processes, and tunes the garbage collector in each of ours."""
