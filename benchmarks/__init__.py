"""Measurements on a home that holds real prices. docs/development.md says how to run them."""
