"""The wiring, and all that faces the user. Internal: use the command line, the Dagster UI or SQL."""
