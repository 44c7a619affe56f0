{# Every edition of each ISO's system load and of its forecasts. #}
{% macro load_editions() -%}
    {% for iso in all_isos() %}
        select
            '{{ iso }}' as iso,
            market,
            interval_start_utc,
            issued_at_utc,
            load_mw,
            revision,
            is_estimated,
            source_file_id
        from {{ source('raw', iso ~ '_load') }}
        {% if not loop.last %}union all{% endif %}
    {% endfor %}
{%- endmacro %}
