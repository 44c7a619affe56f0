{{ config(
    severity='warn',
    store_failures=true,
    meta={
        'description': 'Hourly energy prices outside the usual range, which are kept as published',
        'dagster': {'ref': {'name': 'energy_prices_hourly'}}
    }
) }}

select
    prices.iso,
    prices.market,
    prices.location,
    prices.interval_start_local,
    prices.lmp_usd_per_mwh,
    prices.source_file_id
from {{ ref('energy_prices_hourly') }} as prices
inner join {{ ref('isos') }} as isos on prices.iso = isos.iso
where prices.lmp_usd_per_mwh not between isos.usual_min_usd_per_mwh and isos.usual_max_usd_per_mwh
