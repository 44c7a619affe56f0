{% set parts = ['energy_usd_per_mwh', 'congestion_usd_per_mwh', 'loss_usd_per_mwh', 'ghg_usd_per_mwh'] %}

-- Runs and intervals are read apart, which costs less than holding a copy of both.
with staged as not materialized ({{ staged_prices('energy') }}),

spans as ({{ closed_spans('staged', energy_series()) }}),

checked as (
    select
        *,
        coalesce(
            abs(
                energy_usd_per_mwh + congestion_usd_per_mwh + loss_usd_per_mwh + coalesce(ghg_usd_per_mwh, 0)
                - lmp_usd_per_mwh
            ) > {{ var('parts_tolerance_usd') }},
            false
        ) as had_wrong_parts
    from spans
    where lmp_usd_per_mwh is not null
)

-- The total is what was paid. Parts that contradict it are dropped.
select
    iso,
    market,
    location,
    lmp_usd_per_mwh,
    {% for part in parts %}
        case when not had_wrong_parts then {{ part }} end as {{ part }},
    {% endfor %}
    had_wrong_parts,
    source_interval_minutes,
    edition_id,
    {{ span_columns() }}
from checked
