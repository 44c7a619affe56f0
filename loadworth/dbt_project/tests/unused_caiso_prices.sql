{{ config(
    severity='warn',
    store_failures=true,
    meta={'description': 'CAISO files whose ancillary prices are not used, for want of those of AS_CAISO_EXP'}
) }}

select
    source_file_id,
    product,
    count(*) as prices
from {{ ref('int_unused_caiso_prices') }}
group by all
