-- A group download has a file for each part, so a total without parts takes them from such files.
{% set parts = ['energy_usd_per_mwh', 'congestion_usd_per_mwh', 'loss_usd_per_mwh', 'ghg_usd_per_mwh'] %}

with prices as (
    select * from {{ changed_prices('caiso', 'energy') }}
),

loose_parts as (
    select
        {% for part in parts %}
            arg_max(prices.{{ part }}, (files.written_at_utc, files.import_order)) as {{ part }},
        {% endfor %}
        prices.market,
        prices.location,
        prices.interval_start_utc,
        prices.interval_end_utc
    from prices
    inner join {{ source('raw', 'files') }} as files on prices.source_file_id = files.source_file_id
    where prices.lmp_usd_per_mwh is null
    group by all
)

select
    prices.market,
    prices.location,
    prices.lmp_usd_per_mwh,
    {% for part in parts %}
        coalesce(prices.{{ part }}, loose_parts.{{ part }}) as {{ part }},
    {% endfor %}
    {{ span_columns('prices') }}
from prices
left join loose_parts
    on
        prices.energy_usd_per_mwh is null
        and prices.market = loose_parts.market
        and prices.location = loose_parts.location
        and prices.interval_start_utc = loose_parts.interval_start_utc
        and prices.interval_end_utc = loose_parts.interval_end_utc
where prices.lmp_usd_per_mwh is not null
