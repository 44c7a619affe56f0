with priced as (
    select distinct
        iso,
        location
    from {{ ref('energy_prices_hourly') }}
)

select
    priced.iso,
    priced.location,
    coalesce(locations.kind, 'node') as kind,
    coalesce(placed.region, locations.region, isos.default_region) as region,
    isos.has_regions and placed.region is null and locations.region is null as region_is_assumed,
    locations.preference
from priced
inner join {{ ref('isos') }} as isos on priced.iso = isos.iso
left join {{ ref('locations') }} as locations
    on priced.iso = locations.iso and priced.location = locations.location
left join {{ source('raw', 'placed_nodes') }} as placed
    on priced.iso = placed.iso and priced.location = placed.location
order by priced.iso, priced.location
