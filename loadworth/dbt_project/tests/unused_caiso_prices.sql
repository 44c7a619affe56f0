{{ config(
    severity='warn',
    store_failures=true,
    meta={
        'description': 'CAISO files whose ancillary prices are not used, for want of those of AS_CAISO_EXP',
        'dagster': {'ref': {'name': 'stg_caiso__ancillary_prices'}}
    }
) }}

select
    published.source_file_id,
    published.product,
    count(*) as prices
from {{ changed_prices('caiso', 'ancillary') }} as published
anti join {{ ref('stg_caiso__ancillary_prices') }} as summed
    on
        published.market = summed.market
        and published.product = summed.product
        and published.interval_start_utc = summed.interval_start_utc
group by all
