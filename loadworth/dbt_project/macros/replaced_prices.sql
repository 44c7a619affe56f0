{#
    Of `editions`, each price that stands, beside each other one for the same `keys` that it replaced.
    A copy that only rounds the standing price is no revision of it.
#}
{% macro replaced_prices(editions, keys) %}
    with hashed as materialized (select *, hash({{ keys | join(', ') }}) as key_hash from {{ editions }}),

    -- Keys that share a hash by chance are told apart below.
    disputed as (
        select * from hashed
        where key_hash in (select key_hash from hashed group by key_hash having min(price_usd) != max(price_usd))
    ),

    standing as ({{ best_edition('disputed', keys) }})

    select
        standing.iso,
        standing.market,
        standing.location,
        standing.region,
        standing.product,
        standing.interval_start_utc,
        standing.interval_end_utc,
        replaced.price_usd as old_price_usd,
        standing.price_usd as new_price_usd,
        replaced.revision as old_revision,
        standing.revision as new_revision,
        replaced.source_file_id as old_source_file_id,
        standing.source_file_id as new_source_file_id
    from standing
    inner join disputed as replaced
        on
            standing.price_usd != replaced.price_usd
            {% for key in keys %}
                and standing.{{ key }} is not distinct from replaced.{{ key }}
            {% endfor %}
    inner join {{ source('raw', 'files') }} as old_files on replaced.source_file_id = old_files.source_file_id
    where not old_files.is_copy or abs(standing.price_usd - replaced.price_usd) > {{ var('copy_rounding_usd') }}
{% endmacro %}
