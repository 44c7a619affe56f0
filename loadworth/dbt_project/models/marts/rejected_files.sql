select
    file_name,
    member,
    cause,
    archive_path,
    imported_at_utc
from {{ source('raw', 'rejections') }}
order by imported_at_utc, member
