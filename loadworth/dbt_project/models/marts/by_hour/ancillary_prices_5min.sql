with spans as (
    select * from {{ ref('int_ancillary_spans') }}
    where source_interval_minutes < 60
),

candidates as ({{ on_five_minute_grid('spans', ancillary_series(), ancillary_columns()) }}),

mart as ({{ price_mart('candidates', ancillary_series(), ancillary_columns()) }})

select * from mart
