with editions as ({{ load_editions() }}),

-- The readers keep no forecast that was issued after its day began. Of the others, the last day's stand.
newest as (
    select * from editions
    qualify
        issued_at_utc is null
        or issued_at_utc >= max(issued_at_utc) over (partition by iso, interval_start_utc) - interval 12 hour
),

best as ({{ best_edition('newest', ['iso', 'market', 'interval_start_utc'], prefer=['issued_at_utc']) }}),

hours as (
    select
        iso,
        interval_start_utc,
        max(load_mw) filter (where market = 'real_time') as actual_mw,
        max(load_mw) filter (where market = 'day_ahead') as forecast_mw,
        max(issued_at_utc) as forecast_issued_at_utc,
        coalesce(bool_or(is_estimated) filter (where market = 'real_time'), false) as is_estimated,
        max(source_file_id) filter (where market = 'real_time') as source_file_id,
        max(source_file_id) filter (where market = 'day_ahead') as forecast_source_file_id
    from best
    group by iso, interval_start_utc
)

select
    hours.iso,
    hours.interval_start_utc,
    timezone(isos.time_zone, timezone('UTC', hours.interval_start_utc)) as interval_start_local,
    hours.actual_mw as load_mw,
    hours.forecast_mw,
    hours.forecast_issued_at_utc,
    hours.is_estimated,
    files.is_synthetic,
    hours.source_file_id,
    hours.forecast_source_file_id
from hours
inner join {{ ref('isos') }} as isos on hours.iso = isos.iso
inner join {{ ref('source_files') }} as files
    on coalesce(hours.source_file_id, hours.forecast_source_file_id) = files.source_file_id
order by hours.iso, hours.interval_start_utc
