-- The workbook and the five-minute files give a location's number only.
with prices as (
    select * from {{ source('raw', 'isone_energy') }}
),

names_in_files as (
    select
        location_id,
        arg_max(location, (interval_start_utc, location)) as location
    from prices
    where location != location_id
    group by location_id
)

select
    prices.market,
    case
        when prices.location = prices.location_id
            then coalesce(locations.location, names_in_files.location, prices.location)
        else prices.location
    end as location,
    prices.lmp_usd_per_mwh,
    prices.energy_usd_per_mwh,
    prices.congestion_usd_per_mwh,
    prices.loss_usd_per_mwh,
    prices.ghg_usd_per_mwh,
    {{ span_columns('prices') }}
from prices
left join {{ ref('locations') }} as locations
    on locations.iso = 'isone' and prices.location_id = locations.location_id
left join names_in_files on prices.location_id = names_in_files.location_id
