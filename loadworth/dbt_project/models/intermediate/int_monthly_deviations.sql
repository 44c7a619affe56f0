{{ config(materialized='incremental', pre_hook='{{ delete_rebuilt_months() }}') }}

with rebuilt as (
    {{ rebuilt_months() }}
),

prices as not materialized (
    select
        *,
        date_trunc('hour', interval_start_utc) as hour_start_utc,
        date_trunc('month', interval_start_local)::date as month
    from {{ ref('energy_prices_5min') }}
    -- The bound adds nothing to the choice of months, but spares reading the years before them.
    where interval_start_local >= (select min(rebuilt.month)::timestamp from rebuilt)
),

whole_hours as (
    select
        iso,
        market,
        location,
        hour_start_utc,
        avg(lmp_usd_per_mwh) as mean_usd_per_mwh
    from prices
    group by all
    having count(*) = 12
)

select
    prices.iso,
    prices.market,
    prices.location,
    prices.month,
    hour(prices.interval_start_local) as hour_of_day,
    minute(prices.interval_start_local) as minute,
    sum(prices.lmp_usd_per_mwh - whole_hours.mean_usd_per_mwh) as signed_usd_per_mwh,
    sum(abs(prices.lmp_usd_per_mwh - whole_hours.mean_usd_per_mwh)) as absolute_usd_per_mwh,
    count(*) as intervals,
    bool_or(prices.is_synthetic) as is_synthetic
from prices
inner join whole_hours
    on
        prices.iso = whole_hours.iso
        and prices.market = whole_hours.market
        and prices.location = whole_hours.location
        and prices.hour_start_utc = whole_hours.hour_start_utc
group by all
having (prices.iso, prices.month) in (select (rebuilt.iso, rebuilt.month) from rebuilt)
order by prices.month
