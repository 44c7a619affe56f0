{{ config(schema='reference', materialized='table') }}

select
    quantity,
    iso,
    zone,
    programme,
    load_class,
    product,
    first_day,
    last_day,
    value,
    low,
    high,
    unit,
    is_assumption,
    is_own,
    source,
    name,
    meaning,
    outside_its_dates
from {{ source('raw', 'rules') }}
order by quantity, iso, zone, programme, load_class, product, is_own, first_day nulls first
