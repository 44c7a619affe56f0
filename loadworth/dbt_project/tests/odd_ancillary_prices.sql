{{ config(
    severity='warn',
    store_failures=true,
    meta={
        'description': 'Hourly ancillary prices that are negative or above the usual range, which are kept as published',
        'dagster': {'ref': {'name': 'ancillary_prices_hourly'}}
    }
) }}

select
    prices.iso,
    prices.market,
    prices.region,
    prices.product,
    prices.interval_start_local,
    prices.price_usd_per_mw_hour,
    prices.source_file_id
from {{ ref('ancillary_prices_hourly') }} as prices
inner join {{ ref('isos') }} as isos on prices.iso = isos.iso
where prices.price_usd_per_mw_hour not between 0 and isos.usual_max_usd_per_mw_hour
