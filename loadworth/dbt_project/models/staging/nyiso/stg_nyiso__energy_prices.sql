-- NYISO publishes LBMP = energy + losses - congestion, and leaves the energy part out.
select
    prices.market,
    prices.location,
    prices.lmp_usd_per_mwh,
    round(prices.lmp_usd_per_mwh - prices.loss_usd_per_mwh + prices.congestion_usd_per_mwh, 6)
        as energy_usd_per_mwh,
    0 - prices.congestion_usd_per_mwh as congestion_usd_per_mwh,
    prices.loss_usd_per_mwh,
    prices.ghg_usd_per_mwh,
    {{ span_columns('prices') }}
from {{ changed_prices('nyiso', 'energy') }} as prices
