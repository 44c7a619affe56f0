{% set series = 'iso, market, location, year' %}

with hourly as (
    select
        {{ series }},
        avg(lmp_usd_per_mwh) as mean_usd_per_mwh,
        min(lmp_usd_per_mwh) as min_usd_per_mwh,
        max(lmp_usd_per_mwh) as max_usd_per_mwh,
        case when count(energy_usd_per_mwh) = count(*) then avg(energy_usd_per_mwh) end
            as mean_energy_part_usd_per_mwh,
        count(*) as hours,
        count(*) / ({{ hours_in('year') }}) as coverage,
        bool_or(is_synthetic) as is_synthetic
    from {{ in_rebuilt_years('energy_prices_hourly') }}
    group by {{ series }}
),

-- An hour that lacks an interval would show too small a range.
whole_hours as (
    select
        {{ series }},
        avg(lmp_usd_per_mwh) as mean_lmp,
        max(lmp_usd_per_mwh) - min(lmp_usd_per_mwh) as lmp_range,
        case when count(energy_usd_per_mwh) = 12 then avg(energy_usd_per_mwh) end as mean_part,
        max(energy_usd_per_mwh) - min(energy_usd_per_mwh) as part_range
    from {{ in_rebuilt_years('energy_prices_5min') }}
    group by {{ series }}, date_trunc('hour', interval_start_utc)
    having count(*) = 12
),

within_hours as (
    select
        {{ series }},
        avg(mean_lmp) as five_minute_mean_usd_per_mwh,
        avg(lmp_range) as mean_range_usd_per_mwh,
        case when count(mean_part) = count(*) then avg(mean_part) end as five_minute_energy_part_usd_per_mwh,
        case when count(mean_part) = count(*) then avg(part_range) end as energy_part_range_usd_per_mwh,
        count(*) as five_minute_hours
    from whole_hours
    group by all
)

select
    hourly.*,
    within_hours.* exclude ({{ series }})  -- noqa: RF02
from hourly
left join within_hours using ({{ series }})  -- noqa: ST07
order by all
