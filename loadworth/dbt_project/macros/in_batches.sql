{#
    Adds a model's rows to its table, one batch of raw.changed_hours at a time, so that the memory that a
    build needs does not grow with its years. A pre-hook deletes the rows that they replace.

    dbt's own microbatch goes by the calendar, and cannot be told which months changed.
#}
{% materialization in_batches, adapter='duckdb' %}
    {% set table = this.incorporate(type='table') %}
    {{ run_hooks(pre_hooks) }}
    {% if load_cached_relation(table) is none %}
        {% call statement('create') %}create table {{ table }} as from ({{ compiled_code }}) limit 0{% endcall %}
        {% do persist_docs(table, model) %}
    {% endif %}

    {% call statement('batches', fetch_result=true) %}
        select min(hour_start_utc), max(hour_start_utc) + interval 1 hour
        from raw.changed_hours
        where is_rebuilt
        group by batch
        order by batch
    {% endcall %}
    {# DuckDB takes the prices of a batch for a handful of rows, and would build its joins' hash tables from them. #}
    {% call statement('joins') %}set disabled_optimizers = 'build_side_probe_side'{% endcall %}
    {% for start_utc, end_utc in load_result('batches').data %}
        {% call statement('batch') %}
            set variable batch_start_utc = timestamp '{{ start_utc }}';
            set variable batch_end_utc = timestamp '{{ end_utc }}';
            insert into {{ table }} by name from ({{ compiled_code }})
        {% endcall %}
    {% endfor %}
    {% call statement('main') %}
        reset variable batch_start_utc;
        reset variable batch_end_utc;
        reset disabled_optimizers
    {% endcall %}

    {{ adapter.commit() }}
    {{ return({'relations': [table]}) }}
{% endmaterialization %}
