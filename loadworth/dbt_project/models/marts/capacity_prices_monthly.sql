with published as (
    select
        'nyiso' as iso,
        market as auction,
        locality,
        month,
        price_usd_per_kw_month,
        revision,
        is_estimated,
        source_file_id
    from {{ source('raw', 'nyiso_capacity') }}
),

best as ({{ best_edition('published', ['auction', 'locality', 'month']) }})

select
    best.iso,
    best.auction,
    best.locality,
    best.month,
    best.price_usd_per_kw_month,
    files.is_synthetic,
    best.source_file_id
from best
inner join {{ ref('source_files') }} as files on best.source_file_id = files.source_file_id
order by best.auction, best.locality, best.month
