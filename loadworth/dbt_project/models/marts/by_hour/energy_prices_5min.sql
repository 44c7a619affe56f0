with spans as (
    select * from {{ ref('int_energy_spans') }}
    where source_interval_minutes < 60
),

candidates as ({{ on_five_minute_grid('spans', energy_series(), energy_columns()) }}),

mart as ({{ price_mart('candidates', energy_series(), energy_columns()) }})

select * from mart
