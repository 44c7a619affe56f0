{{ config(materialized='in_batches', pre_hook='{{ delete_rebuilt_hours() }}') }}

select
    iso,
    market,
    location,
    source_file_id,
    interval_start_utc
from {{ ref('int_energy_spans') }}
where had_wrong_parts and {{ is_rebuilt() }}
