with months as (
    select
        *,
        year(month) as year
    from {{ ref('int_monthly_deviations') }}
    where (iso, year(month)) in (select (rebuilt.iso, rebuilt.year) from ({{ rebuilt_years() }}) as rebuilt)
)

select
    iso,
    market,
    location,
    year,
    hour_of_day,
    minute,
    sum(signed_usd_per_mwh) / sum(intervals) as signed_usd_per_mwh,
    sum(absolute_usd_per_mwh) / sum(intervals) as absolute_usd_per_mwh,
    sum(intervals)::bigint as intervals,
    bool_or(is_synthetic) as is_synthetic
from months
group by all
order by all
