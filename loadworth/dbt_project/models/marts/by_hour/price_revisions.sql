{% set keys = ['iso', 'market', 'location', 'region', 'product', 'stamp_utc', 'is_hourly'] %}

with disputed as (
    select * from {{ ref('int_price_editions') }}
    qualify
        min(price_usd) over (partition by {{ keys | join(', ') }})
        != max(price_usd) over (partition by {{ keys | join(', ') }})
),

standing as ({{ best_edition('disputed', keys) }})

select
    standing.iso,
    standing.market,
    standing.location,
    standing.region,
    standing.product,
    standing.interval_start_utc,
    standing.interval_start_utc + (hours.hour_start_local - hours.hour_start_utc) as interval_start_local,
    standing.interval_end_utc,
    replaced.price_usd as old_price_usd,
    standing.price_usd as new_price_usd,
    replaced.revision as old_revision,
    standing.revision as new_revision,
    replaced.source_file_id as old_source_file_id,
    standing.source_file_id as new_source_file_id,
    files.is_synthetic
from standing
inner join disputed as replaced
    on
        standing.price_usd != replaced.price_usd
        {% for key in keys %}
            and standing.{{ key }} is not distinct from replaced.{{ key }}
        {% endfor %}
inner join {{ ref('int_hours') }} as hours
    on standing.iso = hours.iso and date_trunc('hour', standing.interval_start_utc) = hours.hour_start_utc
inner join {{ ref('source_files') }} as files on standing.source_file_id = files.source_file_id
where {{ is_rebuilt('standing') }}
