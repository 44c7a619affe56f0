with candidates as (
    {{ hourly_candidates(
        ref('int_energy_spans'), ref('energy_prices_5min'), energy_series(), energy_columns()
    ) }}
),

mart as ({{ price_mart('candidates', energy_series(), energy_columns()) }})

select * from mart
