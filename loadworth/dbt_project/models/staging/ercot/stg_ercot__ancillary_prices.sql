-- Real-time prices from before that market opened come from its trials, and paid nobody.
select
    prices.market,
    prices.published_region as region,
    prices.product,
    prices.price_usd_per_mw_hour,
    prices.mileage_usd_per_mw,
    {{ span_columns('prices') }}
from {{ changed_prices('ercot', 'ancillary') }} as prices
inner join {{ ref('isos') }} as isos on isos.iso = 'ercot'
inner join {{ ref('product_markets') }} as sold
    on sold.iso = 'ercot' and prices.product = sold.product and prices.market = sold.market
where
    prices.market = 'day_ahead'
    or prices.interval_start_utc >= timezone('UTC', timezone(isos.time_zone, sold.first_day::timestamp))
