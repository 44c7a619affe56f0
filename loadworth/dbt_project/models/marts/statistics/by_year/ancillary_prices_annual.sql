with prices as not materialized (
    select * from {{ in_rebuilt_years('ancillary_prices_hourly') }}
),

-- Their sum is what a market with one regulation product pays, so it takes that product's name.
up_plus_down as (
    select
        iso,
        market,
        region,
        'regulation' as product,
        year,
        true as is_up_plus_down,
        sum(price_usd_per_mw_hour) as price_usd_per_mw_hour,
        bool_or(is_synthetic) as is_synthetic
    from prices
    where product in ('regulation_up', 'regulation_down')
    group by iso, market, region, year, interval_start_utc
    having count(*) = 2
),

both_kinds as (
    select * from prices
    union all by name
    select * from up_plus_down
)

select
    iso,
    market,
    region,
    product,
    year,
    avg(price_usd_per_mw_hour) as mean_usd_per_mw_hour,
    max(price_usd_per_mw_hour) as max_usd_per_mw_hour,
    sum(greatest(price_usd_per_mw_hour, 0)) as sum_usd_per_mw,
    count(*) as hours,
    count(*) / ({{ hours_in('year') }}) as coverage,
    coalesce(bool_or(is_up_plus_down), false) as is_up_plus_down,
    bool_or(is_synthetic) as is_synthetic
from both_kinds
group by iso, market, region, product, year
order by all
