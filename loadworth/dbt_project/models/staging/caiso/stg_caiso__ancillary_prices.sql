-- CAISO publishes a shadow price for each of its nested regions, and pays the sum over those around a supplier.
{% set keys = ['market', 'published_region', 'product', 'interval_start_utc', 'interval_end_utc'] %}

with capacity as (
    select * from {{ changed_prices('caiso', 'ancillary') }}
    where price_usd_per_mw_hour is not null
),

-- Mileage can be downloaded apart from capacity, so each has its own best edition.
mileage as (
    select * from {{ changed_prices('caiso', 'ancillary') }}
    where mileage_usd_per_mw is not null
),

best_capacity as ({{ best_edition('capacity', keys) }}),

best_mileage as ({{ best_edition('mileage', keys) }}),

nested as (
    select
        *,
        count(*) over (partition by region) as parts
    from {{ ref('region_sources') }}
    where iso = 'caiso'
)

select
    prices.market,
    nested.region,
    prices.product,
    sum(prices.price_usd_per_mw_hour::decimal(18, 6))::double as price_usd_per_mw_hour,
    sum(best_mileage.mileage_usd_per_mw::decimal(18, 6))::double as mileage_usd_per_mw,
    prices.interval_start_utc,
    prices.interval_end_utc,
    min(prices.revision) as revision,
    -- A part that is absent would only have added to the sum.
    count(*) < max(nested.parts) as is_estimated,
    arg_min(prices.source_file_id, nested.preference) as source_file_id
from best_capacity as prices
inner join nested on prices.published_region = nested.published_region
left join best_mileage
    on
        prices.market = best_mileage.market
        and prices.published_region = best_mileage.published_region
        and prices.product = best_mileage.product
        and prices.interval_start_utc = best_mileage.interval_start_utc
        and prices.interval_end_utc = best_mileage.interval_end_utc
group by prices.market, nested.region, prices.product, prices.interval_start_utc, prices.interval_end_utc
-- The widest region carries most of the price. Without it the rest is no price at all.
having min(nested.preference) = 1
