select
    prices.market,
    prices.location,
    prices.lmp_usd_per_mwh,
    prices.energy_usd_per_mwh,
    prices.congestion_usd_per_mwh,
    prices.loss_usd_per_mwh,
    prices.ghg_usd_per_mwh,
    {{ span_columns('prices') }}
from {{ changed_prices('ercot', 'energy') }} as prices
