"""ISO New England: the yearly workbooks, the tagged CSVs of ISO Express, and the web services' JSON."""

import re

from loadworth.ingest.dataset import Iso
from loadworth.ingest.isone.headers import with_one_header_row
from loadworth.ingest.isone.web_services import web_service_sheet

ISO = Iso(
    "isone",
    "America/New_York",
    "ISO-NE",
    # The reports of the current hours put the year first, and the others last.
    edition_stamp=re.compile(
        r"Report generated:? (?=(\d\d/\d\d/)?(?P<year>\d{4}))"
        r"(\d{4}-)?(?P<month>\d\d)[/-](?P<day>\d\d)(/\d{4})? (?P<time>\d\d:\d\d:\d\d)",
        re.IGNORECASE,
    ),
    mended_sheet=with_one_header_row,
    json_sheet=web_service_sheet,
    no_data_text="No data exists for this period",
    node_numbers="their Location ID, such as 321, since its five-minute files have no names",
)
