"""What each column of the raw tables holds. A name means the same in every table that has it."""

import duckdb

_PRICES = {
    "market": "The market. For capacity it is the auction, and for system load real_time or the day_ahead forecast.",
    "location": "The ISO's name for the location.",
    "location_id": "The ISO's number for the location, where it has one.",
    "locality": "The capacity locality.",
    "published_region": "The region or zone as the file names it.",
    "product": "The ancillary product.",
    "interval_start_utc": "The start of the interval.",
    "interval_end_utc": "The end of the interval. Null for a dispatch run, which holds until the next.",
    "issued_at_utc": "When a forecast was issued. Null for actual load.",
    "revision": "0 is preliminary, 1 is final, and a higher number is a correction or the price that was billed.",
    "is_estimated": "True if the file or its reader gives reason to doubt the figure.",
    "lmp_usd_per_mwh": "The whole energy price.",
    **{
        f"{part}_usd_per_mwh": f"The {words} part of the price, with the sign that the ISO gives it."
        for part, words in {"energy": "energy", "congestion": "congestion", "loss": "loss", "ghg": "carbon"}.items()
    },
    "price_usd_per_mw_hour": "The price of holding a MW ready for an hour, as published.",
    "mileage_usd_per_mw": "The price of a MW of regulation's movement.",
    "price_usd_per_kw_month": "The auction's clearing price.",
    "load_mw": "The system's load.",
}
_FILES = {
    "source_file_id": "The document that gave the row, in raw.files.",
    "part_id": "The Parquet file that holds the row, in raw.parts.",
    "iso": "The market operator.",
    "month": "The first day of the local month.",
    "kind": "energy, ancillary, capacity, unvalued or load.",
    "rows": "How many rows the Parquet file has.",
    "first_interval_utc": "The start of its first interval.",
    "last_interval_utc": "The start of its last interval.",
    "import_order": "The document's place in the order of arrival.",
    "file_name": "The name of the file as it was received.",
    "member": "The document's name inside a zip file.",
    "archive_path": "Where the file lies in the home.",
    "imported_at_utc": "When the file was received.",
    "dataset": "The family of reports that it belongs to.",
    "sha256": "The hash of the file's content.",
    "url": "Where it was downloaded from. Null for an imported file.",
    "written_at_utc": "When the ISO wrote it, where it says.",
    "year_to_date_until_utc": "How far a report reaches that grows through the year.",
    "is_synthetic": "True for the demo's made-up files.",
    "is_copy": "True for another publisher's copy of an ISO's prices.",
    "cause": "Why it was set aside.",
    "hour_start_utc": "The start of the hour.",
    "is_rebuilt": "False for an hour that is only read, because a price may hold from it into a rebuilt one.",
    "batch": "The batch in which the hour goes through dbt.",
}
_RULES = {
    "region": "The region whose ancillary prices apply at the node.",
    "quantity": "What the rule gives a value to.",
    "zone": "The capacity zone, or the region of a reserve requirement.",
    "programme": "The demand response or capacity programme.",
    "load_class": "storage, controllable or interruptible.",
    "first_day": "The first local day on which the rule holds.",
    "last_day": "The last local day on which the rule holds.",
    "value": "The rule's figure.",
    "low": "The low end of its range.",
    "high": "The high end of its range.",
    "unit": "The unit of the figure and its range.",
    "is_assumption": "True if no source vouches for the figure.",
    "is_own": "True for a rule from the settings.",
    "source": "Where the row's figures are from.",
    "name": "The name by which the settings can give this rule.",
    "meaning": "What the quantity means.",
    "outside_its_dates": "What holds on a day that no rule covers.",
    "required_hours": "How long a reserve must last.",
    "response_minutes": "How soon the full response is due.",
    "market_mw": "Roughly how much the ISO buys.",
    "period_first_day": "The first day of the period whose peaks count.",
    "period_last_day": "The last day of that period.",
    "peaks": "How many peaks the period has.",
    "interval_minutes": "How long a peak lasts.",
    "days": "The days on which a peak can fall.",
    "interval_end_local": "The end of the peak's interval, on the ISO's clock.",
}
_DESCRIPTIONS = _PRICES | _FILES | _RULES


def describe_columns(connection: duckdb.DuckDBPyConnection) -> None:
    """Give its comment to each column of a raw table that was made or replaced."""
    bare = "select table_name, column_name from duckdb_columns() where schema_name = 'raw' and comment is null"
    comments = [
        f'comment on column raw.{table}."{column}" is $${_DESCRIPTIONS[column]}$$'
        for table, column in connection.sql(bare).fetchall()
        if column in _DESCRIPTIONS and table not in ("changed_tables", "changed_spans")
    ]
    if comments:
        connection.execute(";".join(comments))
