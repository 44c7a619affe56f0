{{ config(
    severity='warn',
    store_failures=true,
    meta={'description': 'NYISO files in which a zone lies in no region, or has another price than its region'}
) }}

select distinct
    source_file_id,
    region
from {{ ref('int_nyiso_odd_zones') }}
