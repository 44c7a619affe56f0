{{ config(meta={
    'description': 'Each price is counted in price_coverage, and its location is in price_locations',
    'dagster': {'ref': {'name': 'price_coverage'}}
}) }}

-- The cases to value are chosen from these two tables, so a price that they miss would get no value, in silence.
with counts as (
    {% for kind, is_energy in [('energy', true), ('ancillary', false)] %}
        {% for grid, minutes in [('hourly', 60), ('5min', 5)] %}
            select
                '{{ kind }}_prices_{{ grid }}' as mart,
                (select count(*) from {{ ref(kind ~ '_prices_' ~ grid) }}) as prices,
                coalesce(sum(counted.intervals_present), 0) as covered
            from {{ ref('price_coverage') }} as counted
            {% if (kind, minutes) == ('energy', 60) %}
                inner join {{ ref('price_locations') }} as places
                    on counted.iso = places.iso and counted.location = places.location
            {% endif %}
            where counted.interval_minutes = {{ minutes }} and counted.product {{ '=' if is_energy else '!=' }} 'energy'
            {{ 'union all' if (kind, minutes) != ('ancillary', 5) }}
        {% endfor %}
    {% endfor %}
)

select * from counts
where prices != covered
