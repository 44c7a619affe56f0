{#
    A build file is made by one version of this project, so a table keeps its columns and their comments from run to
    run, and only its rows are renewed. dbt's own materializations make it anew, in three times the statements.
#}
{% macro create_if_absent(table) %}
    {% if load_cached_relation(table) is none %}
        {% call statement('create') %}create table {{ table }} as from ({{ compiled_code }}) limit 0{% endcall %}
        {% do persist_docs(table, model) %}
    {% endif %}
{% endmacro %}


{# Replaces all of a table's rows. #}
{% materialization refilled, adapter='duckdb' %}
    {% set table = this.incorporate(type='table') %}
    {{ create_if_absent(table) }}
    {% call statement('main') %}
        delete from {{ table }};
        insert into {{ table }} by name from ({{ compiled_code }})
    {% endcall %}
    {{ adapter.commit() }}
    {{ return({'relations': [table]}) }}
{% endmaterialization %}


{# Adds a model's rows to its table. A pre-hook deletes the rows that they replace. #}
{% materialization appended, adapter='duckdb' %}
    {% set table = this.incorporate(type='table') %}
    {{ run_hooks(pre_hooks) }}
    {{ create_if_absent(table) }}
    {% call statement('main') %}insert into {{ table }} by name from ({{ compiled_code }}){% endcall %}
    {{ adapter.commit() }}
    {{ return({'relations': [table]}) }}
{% endmaterialization %}


{# dbt's own makes it under another name, and then swaps the two. #}
{% materialization view, adapter='duckdb' %}
    {% set view = this.incorporate(type='view') %}
    {% call statement('main') %}create or replace view {{ view }} as ({{ compiled_code }}){% endcall %}
    {% do persist_docs(view, model) %}
    {{ adapter.commit() }}
    {{ return({'relations': [view]}) }}
{% endmaterialization %}


{#
    Every table, view and seed gets all its comments, so the two switches that dbt passes are not read.
    dbt's own first asks twice which columns there are. Here the description of one that is not there is an error.
#}
{% macro duckdb__persist_docs(relation, model, for_relation, for_columns) %}
    {% call statement('comments') %}
        {{ duckdb__alter_relation_comment(relation, model.description) }}
        {% for name, column in model.columns.items() %}
            comment on column {{ relation }}."{{ name }}" is {{ duckdb_escape_comment(column.description) }};
        {% endfor %}
    {% endcall %}
{% endmacro %}
