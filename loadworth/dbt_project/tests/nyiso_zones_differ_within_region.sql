{{ config(
    severity='warn',
    store_failures=true,
    meta={
        'description': 'NYISO files in which a zone lies in no region, or has another price than its region',
        'dagster': {'ref': {'name': 'stg_nyiso__ancillary_prices'}}
    }
) }}

-- depends_on: {{ ref('stg_nyiso__ancillary_prices') }}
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
        zones.region
    from {{ changed_prices('nyiso', 'ancillary') }} as prices
    inner join {{ ref('locations') }} as zones on zones.iso = 'nyiso' and prices.published_region = zones.location
    inner join shared_regions on zones.region = shared_regions.region
    group by prices.source_file_id, zones.region, prices.product, prices.interval_start_utc
    having min(prices.price_usd_per_mw_hour) != max(prices.price_usd_per_mw_hour)
)

select * from differing
union
select
    prices.source_file_id,
    prices.published_region
from {{ changed_prices('nyiso', 'ancillary') }} as prices
anti join {{ ref('region_sources') }} as sources
    on sources.iso = 'nyiso' and prices.published_region = sources.published_region
