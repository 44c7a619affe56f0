with energy as (
    select
        prices.*,
        locations.preference
    from {{ ref('energy_prices_annual') }} as prices
    inner join {{ ref('price_locations') }} as locations
        on prices.iso = locations.iso and prices.location = locations.location
),

-- The report takes the price without losses and congestion. Where an ISO publishes no parts, the whole stands in.
ours as (
    select
        iso,
        market,
        location as place,
        'energy' as product,
        year,
        unnest(['mean', 'five_minute_mean', 'mean_range']) as statistic,
        unnest([
            coalesce(mean_energy_part_usd_per_mwh, mean_usd_per_mwh),
            coalesce(five_minute_energy_part_usd_per_mwh, five_minute_mean_usd_per_mwh),
            coalesce(energy_part_range_usd_per_mwh, mean_range_usd_per_mwh)
        ]) as our_usd,
        coverage * unnest([1, five_minute_hours / hours, five_minute_hours / hours]) as coverage,
        unnest([
            mean_energy_part_usd_per_mwh, five_minute_energy_part_usd_per_mwh, energy_part_range_usd_per_mwh
        ]) is null as lacks_parts,
        preference,
        is_synthetic
    from energy
    union all by name
    select
        iso,
        market,
        region as place,
        product,
        year,
        unnest(['mean', 'max']) as statistic,
        unnest([mean_usd_per_mw_hour, max_usd_per_mw_hour]) as our_usd,
        coverage,
        is_synthetic
    from {{ ref('ancillary_prices_annual') }}
)

select
    published.report_table,
    published.iso,
    published.market,
    ours.place,
    published.product,
    published.year,
    published.statistic,
    published.published_usd,
    ours.our_usd,
    ours.our_usd - published.published_usd as difference_usd,
    abs(ours.our_usd - published.published_usd) <= 0.5 * power(10, -published.decimals) + 1e-9 as is_match,
    ours.coverage,
    ours.is_synthetic
from {{ ref('published_figures') }} as published
inner join ours
    on
        published.iso = ours.iso
        and published.market = ours.market
        and published.product = ours.product
        and published.year = ours.year
        and published.statistic = ours.statistic
        and coalesce(published.region, ours.place) = ours.place
where ours.our_usd is not null
qualify
    row_number() over (
        partition by ours.iso, ours.market, published.region, ours.product, ours.year, ours.statistic
        order by ours.lacks_parts asc, round(ours.coverage, 2) desc, ours.preference asc nulls last, ours.place asc
    ) = 1
order by all
