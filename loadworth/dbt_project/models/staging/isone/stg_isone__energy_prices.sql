-- The workbook and the five-minute files give a location's number only.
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
from {{ changed_prices('isone', 'energy') }} as prices
left join {{ ref('locations') }} as locations
    on locations.iso = 'isone' and prices.location_id = locations.location_id
left join {{ source('raw', 'location_names') }} as names_in_files
    on names_in_files.iso = 'isone' and prices.location_id = names_in_files.location_id
