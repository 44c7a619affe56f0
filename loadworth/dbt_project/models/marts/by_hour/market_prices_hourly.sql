{% set regulation = ['regulation', 'regulation_up', 'regulation_down'] %}
{% set products = regulation + ['spin', 'nonspin', 'thirty_minute', 'ecrs'] %}

with regions as (
    select distinct
        iso,
        region
    from {{ ref('price_locations') }}
),

by_region as (
    select
        prices.iso,
        pairings.energy_market as market,
        regions.region,
        prices.interval_start_utc,
        {% for product in products %}
            max(prices.price_usd_per_mw_hour) filter (where prices.product = '{{ product }}')
                as {{ product }}_usd_per_mw_hour,
        {% endfor %}
        {% for product in regulation %}
            max(prices.mileage_usd_per_mw) filter (where prices.product = '{{ product }}')
                as {{ product }}_mileage_usd_per_mw,
        {% endfor %}
        bool_or(prices.is_estimated) as is_estimated,
        min(prices.revision) as revision
    from {{ ref('ancillary_prices_hourly') }} as prices
    inner join {{ ref('int_product_pairings') }} as pairings
        on
            prices.iso = pairings.iso
            and prices.product = pairings.product
            and prices.market = pairings.ancillary_market
            and prices.interval_start_local >= pairings.first_day
            and prices.interval_start_local < pairings.end_day
    inner join regions
        on prices.iso = regions.iso and prices.region = coalesce(pairings.only_region, regions.region)
    where {{ is_rebuilt('prices') }}
    group by all
)

select
    energy.iso,
    energy.market,
    energy.location,
    locations.region,
    energy.interval_start_utc,
    energy.interval_start_local,
    energy.lmp_usd_per_mwh,
    {% for product in products %}
        by_region.{{ product }}_usd_per_mw_hour,
    {% endfor %}
    {% for product in regulation %}
        by_region.{{ product }}_mileage_usd_per_mw,
    {% endfor %}
    least(energy.revision, by_region.revision) = 0 as is_preliminary,
    energy.is_estimated or coalesce(by_region.is_estimated, false) as is_estimated,
    energy.is_synthetic,
    energy.source_file_id
from {{ ref('energy_prices_hourly') }} as energy
inner join {{ ref('price_locations') }} as locations
    on energy.iso = locations.iso and energy.location = locations.location
left join by_region
    on
        energy.iso = by_region.iso
        and energy.market = by_region.market
        and locations.region = by_region.region
        and energy.interval_start_utc = by_region.interval_start_utc
where {{ is_rebuilt('energy') }}
order by energy.iso, energy.market, energy.location, energy.interval_start_utc
