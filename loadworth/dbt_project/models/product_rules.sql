{{ config(schema='reference', materialized='table') }}

select
    iso,
    product,
    first_day,
    required_hours,
    response_minutes,
    market_mw,
    source
from {{ source('raw', 'product_terms') }}
order by iso, product, first_day
