{{ config(materialized='in_batches', pre_hook='{{ delete_rebuilt_hours() }}') }}

with shared_regions as (
    select region
    from {{ ref('locations') }}
    where iso = 'nyiso'
    group by region
    having count(*) > 1
),

differing as (
    select
        prices.source_file_id,
        zones.region,
        prices.interval_start_utc
    from {{ changed_prices('nyiso', 'ancillary') }} as prices
    inner join {{ ref('locations') }} as zones on zones.iso = 'nyiso' and prices.published_region = zones.location
    inner join shared_regions on zones.region = shared_regions.region
    group by prices.source_file_id, zones.region, prices.product, prices.interval_start_utc
    having min(prices.price_usd_per_mw_hour) != max(prices.price_usd_per_mw_hour)
),

unplaced as (
    select
        prices.source_file_id,
        prices.published_region as region,
        prices.interval_start_utc
    from {{ changed_prices('nyiso', 'ancillary') }} as prices
    anti join {{ ref('region_sources') }} as sources
        on sources.iso = 'nyiso' and prices.published_region = sources.published_region
),

odd as (
    select * from differing
    union
    select * from unplaced
),

of_iso as (
    select
        *,
        'nyiso' as iso
    from odd
)

select * from of_iso
where {{ is_rebuilt() }}
