"""The Dagster assets, in the order that data flows: parsed, raw, dbt, checks, values, published."""
