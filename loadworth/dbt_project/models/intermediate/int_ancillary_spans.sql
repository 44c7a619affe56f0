-- Runs and intervals are read apart, which costs less than holding a copy of both.
with staged as not materialized ({{ staged_prices('ancillary') }}),

spans as ({{ closed_spans('staged', ancillary_series()) }})

select
    iso,
    market,
    region,
    product,
    price_usd_per_mw_hour,
    mileage_usd_per_mw,
    source_interval_minutes,
    edition_id,
    {{ span_columns() }}
from spans
where price_usd_per_mw_hour is not null
