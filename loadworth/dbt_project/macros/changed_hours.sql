{#
    A run rebuilds only the hours in raw.changed_hours. It reads an hour more on each side of them,
    because a price may hold from one hour into the next. Only a run of the pipeline sets first_changed_utc,
    so a staging view shows all hours to anyone else.
#}
{% macro changed_prices(iso, kind) -%}
    (
        select *
        from {{ source('raw', iso ~ '_' ~ kind) }}
        where
            {{ is_in_batch('interval_start_utc', margin_hours=1) }}
            and (
                getvariable('first_changed_utc') is null
                or date_trunc('hour', interval_start_utc) in (
                    select hour_start_utc from {{ source('raw', 'changed_hours') }} where iso = '{{ iso }}'
                )
            )
    )
{%- endmacro %}


{% macro is_rebuilt(relation=none) -%}
    {%- set prefix = relation ~ '.' if relation else '' -%}
    {{ is_in_batch(prefix ~ 'interval_start_utc') }}
    and ({{ prefix }}iso, date_trunc('hour', {{ prefix }}interval_start_utc)) in (
        select (changed.iso, changed.hour_start_utc)
        from {{ source('raw', 'changed_hours') }} as changed
        where changed.is_rebuilt
    )
{%- endmacro %}


{#
    The materialization in_batches sets the variables. Outside it the first changed hour is the bound, which a run
    sets for each of dbt's connections. Where that is null too, nothing is bounded.
    Bounds on a bare column let DuckDB pass over the row groups of other months.
#}
{% macro is_in_batch(column, margin_hours=0) -%}
    {{ column }} >= coalesce(
        getvariable('batch_start_utc'), getvariable('first_changed_utc')::timestamp, timestamp '-infinity'
    ) - interval {{ margin_hours }} hour
    and {{ column }} < coalesce(getvariable('batch_end_utc'), timestamp 'infinity') + interval {{ margin_hours }} hour
{%- endmacro %}


{# A mart's pre-hook. dbt's own strategies would keep an hour that no longer has a price. #}
{% macro delete_rebuilt_hours() -%}
    {% if execute and load_relation(this) %}delete from {{ this }} where {{ is_rebuilt() }}{% endif %}
{%- endmacro %}


{# The local months that have a rebuilt hour: the changed ones, and those on either side. #}
{% macro rebuilt_months() -%}
    select distinct changed.iso, (changed.month + to_months(steps.step))::date as month
    from {{ source('raw', 'changed_months') }} as changed
    cross join (values (-1), (0), (1)) as steps (step)
{%- endmacro %}


{% macro delete_rebuilt_months() -%}
    {% if execute and load_relation(this) %}
        delete from {{ this }} where (iso, month) in (select (iso, month) from ({{ rebuilt_months() }}))
    {% endif %}
{%- endmacro %}
