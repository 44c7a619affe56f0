"""The Dagster assets, in the order that data flows: downloads, parsed, raw, dbt, checks, values, published."""
