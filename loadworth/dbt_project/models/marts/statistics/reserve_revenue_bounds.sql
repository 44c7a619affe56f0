select
    iso,
    market,
    region,
    product,
    year,
    sum_usd_per_mw as revenue_usd_per_mw,
    sum_usd_per_mw / coverage as scaled_usd_per_mw_year,
    hours,
    coverage,
    is_synthetic
from {{ ref('ancillary_prices_annual') }}
where not starts_with(product, 'regulation')
order by all
