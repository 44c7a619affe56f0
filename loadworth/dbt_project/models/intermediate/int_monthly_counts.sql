{{ config(materialized='incremental', pre_hook='{{ delete_rebuilt_months() }}') }}

with rebuilt as (
    {{ rebuilt_months() }}
)

{% for kind in ['energy', 'ancillary'] %}
    {% for grid, minutes in [('hourly', 60), ('5min', 5)] %}
        select
            iso,
            market,
            {% if kind == 'energy' %}
                location,
                null::varchar as region,
                'energy' as product,
            {% else %}
                null::varchar as location,
                region,
                product,
            {% endif %}
            {{ minutes }} as interval_minutes,
            date_trunc('month', interval_start_local)::date as month,
            count(*) as intervals_present,
            count(*) filter (where is_estimated) as intervals_estimated,
            min(interval_start_utc) as first_interval_utc,
            max(interval_start_utc) as last_interval_utc,
            bool_or(is_synthetic) as is_synthetic
        from {{ ref(kind ~ '_prices_' ~ grid) }}
        -- The bound adds nothing to the choice of months, but spares reading the years before them.
        where interval_start_local >= (select min(rebuilt.month)::timestamp from rebuilt)
        group by all
        having (iso, month) in (select (rebuilt.iso, rebuilt.month) from rebuilt)
        {{ 'union all' if (kind, minutes) != ('ancillary', 5) }}
    {% endfor %}
{% endfor %}
