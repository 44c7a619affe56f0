"""An OASIS report in XML, laid out under the column names of its CSV twin."""

from datetime import UTC, datetime
from xml.etree.ElementTree import Element

from loadworth.ingest.errors import UnreadableFile
from loadworth.ingest.sheets import Sheet, record_sheet


def oasis_sheet(root: Element) -> Sheet | None:
    if _local_name(root) != "OASISReport":
        return None
    if (error := root.find(".//{*}ERROR")) is not None:
        code, cause = error.findtext("{*}ERR_CODE"), error.findtext("{*}ERR_DESC")
        raise UnreadableFile(f"it is OASIS's error {code} ({cause}), not a report; download it again")
    records = []
    for item in root.iterfind(".//{*}REPORT_ITEM"):
        market = item.findtext("{*}REPORT_HEADER/{*}MKT_TYPE")
        for data in item.iterfind("{*}REPORT_DATA"):
            fields = {_local_name(child): child.text for child in data}
            is_ancillary = (fields.get("DATA_ITEM") or "").endswith("_CLR_PRC")
            records.append(
                {
                    "INTERVALSTARTTIME_GMT": fields.get("INTERVAL_START_GMT"),
                    "INTERVALENDTIME_GMT": fields.get("INTERVAL_END_GMT"),
                    "MARKET_RUN_ID": market,
                    "ANC_REGION" if is_ancillary else "NODE": fields.get("RESOURCE_NAME"),
                    "XML_DATA_ITEM": fields.get("DATA_ITEM"),
                    "VALUE": fields.get("VALUE"),
                }
            )
    return record_sheet(records, written_at_utc=_written_at_utc(root))


def _local_name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _written_at_utc(root: Element) -> datetime | None:
    try:
        moment = datetime.fromisoformat(root.findtext("{*}MessageHeader/{*}TimeDate") or "")
    except ValueError:
        return None
    return moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment
