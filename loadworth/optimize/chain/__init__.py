"""An exact solver for programs in which one store links the intervals. docs/reference/solver.md gives the method.

Only `structure` can be imported without numba.
"""
