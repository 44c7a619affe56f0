{{ config(
    severity='warn',
    store_failures=true,
    meta={'description': 'Series that lack hours between their first and last price of a year'}
) }}

select
    iso,
    market,
    location,
    region,
    product,
    year(month) as year,
    date_diff('hour', min(first_interval_utc), max(last_interval_utc)) + 1 - sum(intervals_present)
        as missing_hours
from {{ ref('price_coverage') }}
where interval_minutes = 60
group by all
having missing_hours > 0
