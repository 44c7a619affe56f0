"""This package tells someone who is not at the terminal that a run failed."""
