"""What a flexible load is worth in the US power markets."""
