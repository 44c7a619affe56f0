{% set series = 'iso, market, location, region, product, interval_minutes' %}

with present as (
    select * from {{ ref('int_monthly_counts') }}
),

-- A month with no price at all shows too, if the series has one before and after it in that year.
years as (
    select
        {{ series }},
        min(month) as first_month,
        max(month) as last_month,
        bool_or(is_synthetic) as is_synthetic
    from present
    group by {{ series }}, year(month)
),

months as (
    select
        iso,
        date_trunc('month', hour_start_local)::date as month,
        count(*) as hours
    from {{ ref('int_hours') }}
    group by all
)

select
    years.iso,
    years.market,
    years.location,
    years.region,
    years.product,
    years.interval_minutes,
    months.month,
    months.hours * 60 // years.interval_minutes as intervals_expected,
    coalesce(present.intervals_present, 0) as intervals_present,
    coalesce(present.intervals_estimated, 0) as intervals_estimated,
    present.first_interval_utc,
    present.last_interval_utc,
    years.is_synthetic
from years
inner join months on years.iso = months.iso and months.month between years.first_month and years.last_month
left join present
    on
        months.month = present.month
        {% for column in series.split(', ') %}
            and years.{{ column }} is not distinct from present.{{ column }}
        {% endfor %}
order by all
