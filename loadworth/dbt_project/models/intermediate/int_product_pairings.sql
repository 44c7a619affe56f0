-- A product goes with the energy market that it clears in. While it is sold in one market only, it goes with all.
with changes as (
    select distinct
        iso,
        product,
        first_day
    from {{ ref('product_markets') }}
),

periods as (
    select
        *,
        lead(first_day, 1, date '9999-12-31') over (partition by iso, product order by first_day) as end_day
    from changes
),

sold as (
    select
        periods.*,
        product_markets.market,
        product_markets.only_region,
        count(*) over (partition by periods.iso, periods.product, periods.first_day) as markets
    from periods
    inner join {{ ref('product_markets') }} as product_markets
        on
            periods.iso = product_markets.iso
            and periods.product = product_markets.product
            and periods.first_day >= product_markets.first_day
)

select
    sold.iso,
    markets.market as energy_market,
    sold.product,
    sold.first_day,
    sold.end_day,
    sold.market as ancillary_market,
    sold.only_region
from sold
inner join {{ ref('markets') }} as markets
    on sold.iso = markets.iso and (sold.markets = 1 or sold.market = markets.ancillary_market)
