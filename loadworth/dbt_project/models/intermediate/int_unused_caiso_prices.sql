{{ config(materialized='in_batches', pre_hook='{{ delete_rebuilt_hours() }}') }}

with unused as (
    select
        'caiso' as iso,
        published.source_file_id,
        published.product,
        published.interval_start_utc
    from {{ changed_prices('caiso', 'ancillary') }} as published
    anti join {{ ref('stg_caiso__ancillary_prices') }} as summed
        on
            published.market = summed.market
            and published.product = summed.product
            and published.interval_start_utc = summed.interval_start_utc
)

select * from unused
where {{ is_rebuilt() }}
