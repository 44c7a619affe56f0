{{ config(
    severity='warn',
    store_failures=true,
    meta={'description': 'Series whose published parts do not add up, so that only the total is kept'}
) }}

select
    iso,
    market,
    location,
    source_file_id,
    count(*) as intervals
from {{ ref('int_dropped_price_parts') }}
group by all
