{{ config(materialized='table') }}

-- Converting time zones is slow, so it is done once an hour here and joined.
with years as (
    select distinct
        iso,
        date_trunc('year', month)::timestamp as year_start
    from {{ source('raw', 'parts') }}
),

hours as (
    select
        years.iso,
        isos.time_zone,
        unnest(range(
            timezone('UTC', timezone(isos.time_zone, years.year_start)),
            timezone('UTC', timezone(isos.time_zone, years.year_start + interval 1 year)),
            interval 1 hour
        )) as hour_start_utc
    from years
    inner join {{ ref('isos') }} as isos on years.iso = isos.iso
)

select
    iso,
    hour_start_utc,
    timezone(time_zone, timezone('UTC', hour_start_utc)) as hour_start_local
from hours
