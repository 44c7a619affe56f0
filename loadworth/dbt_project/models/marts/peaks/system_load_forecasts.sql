with loads as ({{ load_editions() }}),

editions as (
    select * from loads
    where market = 'day_ahead' and issued_at_utc >= interval_start_utc - interval 3 day
),

best as ({{ best_edition('editions', ['iso', 'interval_start_utc', 'issued_at_utc']) }})

select
    best.iso,
    best.interval_start_utc,
    timezone(isos.time_zone, timezone('UTC', best.interval_start_utc)) as interval_start_local,
    best.issued_at_utc as forecast_issued_at_utc,
    best.load_mw as forecast_mw,
    files.is_synthetic,
    best.source_file_id
from best
inner join {{ ref('isos') }} as isos on best.iso = isos.iso
inner join {{ ref('source_files') }} as files on best.source_file_id = files.source_file_id
order by best.iso, best.interval_start_utc, best.issued_at_utc
