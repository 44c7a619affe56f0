{# Every ISO's staging model of one kind, as one relation. #}
{% macro staged_prices(kind) %}
    {% for iso in ['caiso', 'ercot', 'isone', 'nyiso'] %}
        select '{{ iso }}' as iso, * from {{ ref('stg_' ~ iso ~ '__' ~ kind ~ '_prices') }}
        {% if not loop.last %}union all by name{% endif %}
    {% endfor %}
{% endmacro %}
