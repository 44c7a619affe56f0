{#
    A run rebuilds only the hours in raw.changed_hours. It reads an hour more on each side of them,
    because a price may hold from one hour into the next.
#}
{% macro changed_prices(iso, kind) -%}
    (
        select *
        from {{ source('raw', iso ~ '_' ~ kind) }}
        where date_trunc('hour', interval_start_utc) in (
            select hour_start_utc from {{ source('raw', 'changed_hours') }} where iso = '{{ iso }}'
        )
    )
{%- endmacro %}


{% macro is_rebuilt(relation=none) -%}
    {%- set prefix = relation ~ '.' if relation else '' -%}
    ({{ prefix }}iso, date_trunc('hour', {{ prefix }}interval_start_utc)) in (
        select (changed.iso, changed.hour_start_utc)
        from {{ source('raw', 'changed_hours') }} as changed
        where changed.is_rebuilt
    )
{%- endmacro %}


{# An incremental mart's pre-hook. dbt's own strategies would keep an hour that no longer has a price. #}
{% macro delete_rebuilt_hours() -%}
    {% if is_incremental() %}delete from {{ this }} where {{ is_rebuilt() }}{% endif %}
{%- endmacro %}
