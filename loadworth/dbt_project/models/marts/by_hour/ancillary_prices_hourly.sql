with candidates as (
    {{ hourly_candidates(
        ref('int_ancillary_spans'), ref('ancillary_prices_5min'), ancillary_series(), ancillary_columns()
    ) }}
),

mart as ({{ price_mart('candidates', ancillary_series(), ancillary_columns()) }})

select * from mart
