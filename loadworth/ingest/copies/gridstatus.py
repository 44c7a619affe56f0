"""Tables saved from the gridstatus library, or from its hosted API: a row per interval and place."""

from collections.abc import Iterator

import polars as pl

from loadworth.ingest import clock, spellings
from loadworth.ingest.copies import congestion
from loadworth.ingest.copies.gridstatus_intervals import by_market, intervals, stamp_columns
from loadworth.ingest.copies.profiles import PROFILES, IsoConventions, profile_of
from loadworth.ingest.dataset import Dataset, Iso, any_iso
from loadworth.ingest.ercot.columns import PRODUCTS as SERVICES
from loadworth.ingest.errors import UnreadableFile
from loadworth.ingest.prices import Kind, PriceRows, ancillary_prices, energy_prices
from loadworth.ingest.table import Table

_ENERGY_COLUMNS = ("lmp", "spp")
_LOCATION_COLUMNS = ("locationname", "location")
_PLACE_COLUMNS = (*_LOCATION_COLUMNS, "zone", "region")
_PRODUCTS = {
    "regulationcapacity": "regulation",
    "regcapacityclearingprice": "regulation",
    "regulationup": "regulation_up",
    "regulationdown": "regulation_down",
    "10minspinreserves": "spin",
    "spinningreserves": "spin",
    "responsivereserves": "spin",
    "10minnonspinreserves": "nonspin",
    "nonspinningreserves": "nonspin",
    "30minreserves": "thirty_minute",
    "ercotcontingencyreserveservice": "ecrs",
}
_MILEAGE_COLUMNS = {
    "regulation": "regserviceclearingprice",
    "regulation_up": "regulationmileageup",
    "regulation_down": "regulationmileagedown",
}
_SOLE_ISO_IN = "America/Los_Angeles"
"""gridstatus has one market on Pacific time, so that clock tells the ISO. It has several on each of the others."""


def copied_iso(table: Table) -> Iso:
    """gridstatus has the same columns for other markets too, so only what is one ISO's alone can tell."""
    shares = {profile.iso: _share_of_own_names(table, profile) for profile in PROFILES}
    # Other markets have a WEST too, so a few names alone are not enough.
    found = [profile.iso for profile in PROFILES if _has_own_marks(table, profile) or shares[profile.iso] > 0.5]
    if len(present := [iso.name for iso, share in shares.items() if share or iso in found]) > 1:
        raise UnreadableFile(f"it holds the prices of {' and '.join(present)}; save each ISO's as a file of its own")
    if not found and _is_on_clock(table, _SOLE_ISO_IN):
        found = [profile.iso for profile in PROFILES if profile.iso.time_zone == _SOLE_ISO_IN]
    if not found:
        raise UnreadableFile(
            f"it is a table from gridstatus, but does not show itself to be of {any_iso()}; if it is "
            "theirs, save it with all its columns, or with that ISO's zones or hubs"
        )
    return found[0]


def _share_of_own_names(table: Table, profile: IsoConventions) -> float:
    if not table.has(*_PLACE_COLUMNS):
        return 0
    names = table.names(*_PLACE_COLUMNS).unique()
    return int(names.str.contains(f"^({profile.own_names})$").sum()) / names.len()


def _has_own_marks(table: Table, profile: IsoConventions) -> bool:
    types = table.rows["locationtype"].drop_nulls().unique().to_list() if table.has("locationtype") else []
    return table.has(*profile.own_columns) or any(text.upper() in profile.own_location_types for text in types)


def _is_on_clock(table: Table, time_zone: str) -> bool:
    if not table.has("intervalstartlocal", "intervalstart"):
        return False
    column = table.pick("intervalstartlocal", "intervalstart")
    utc = table.instants(column, offset_required=False)
    first = spellings.stamp(table.rows[column][0])
    return bool(clock.to_local(utc.head(1), time_zone)[0] == first.replace(tzinfo=None))


def read(table: Table) -> Iterator[PriceRows]:
    profile = profile_of(copied_iso(table))
    for rows, label in by_market(table):
        if table.has(*_ENERGY_COLUMNS):
            yield _energy_prices(rows, label, profile)
        elif table.has("mcpc"):
            yield from _prices_by_service(rows, label, profile)
        else:
            yield from _ancillary_prices(rows, label, profile)


def _energy_prices(table: Table, label: str | None, profile: IsoConventions) -> PriceRows:
    location = table.names(*_LOCATION_COLUMNS)
    if table.has("locationtype"):
        # Older versions give ERCOT's two prices of a zone one name.
        is_weighted = table.rows["locationtype"].str.contains("(?i)energy weighted").fill_null(False)
        location = (location.str.strip_suffix("_EW") + "_EW").zip_with(is_weighted, location)
    rows = intervals(table, label, location, profile)
    parts = {part: table.prices(part) for part in ("energy", "congestion", "loss", "ghg") if table.has(part)}
    parts["lmp"] = table.prices(*_ENERGY_COLUMNS)
    if "congestion" in parts:
        signs = congestion.signs(rows.start_utc, parts)
        if profile.congestion_sign == 1:
            signs = signs.fill_null(1)
        elif (signs.is_null() & (parts["congestion"] != 0)).any():
            table.note("nothing tells the sign of its congestion, which was left out; save it with Energy and Loss")
        parts["congestion"] = (parts["congestion"] * signs * profile.congestion_sign).set(parts["congestion"] == 0, 0)
    return energy_prices(table, rows, location, row_per_part=False, **parts)


def _region(table: Table, profile: IsoConventions) -> pl.Series:
    return table.constant(profile.system_region) if profile.system_region else table.names("zone", "region")


def _ancillary_prices(table: Table, label: str | None, profile: IsoConventions) -> Iterator[PriceRows]:
    region = _region(table, profile)
    rows = intervals(table, label, region, profile)
    for column, product in _PRODUCTS.items():
        if table.has(column):
            mileage = table.optional_prices(_MILEAGE_COLUMNS[product]) if product in _MILEAGE_COLUMNS else None
            yield ancillary_prices(table, rows, region, product, price=table.prices(column), mileage=mileage)


def _prices_by_service(table: Table, label: str | None, profile: IsoConventions) -> Iterator[PriceRows]:
    table = table.known(SERVICES, "astype")
    if table.rows.is_empty():
        return
    product = table.choices(SERVICES, pl.String(), "astype")
    rows = intervals(table, label, product, profile)
    yield ancillary_prices(table, rows, _region(table, profile), product, price=table.prices("mcpc"))


_STAMPS = "|".join((*stamp_columns("intervalstart"), "scedtimestamp(utc|local)"))

DATASETS = tuple(
    Dataset(
        profile.iso,
        "gridstatus",
        "Energy and ancillary prices in tables that were saved from gridstatus.",
        (Kind.ENERGY, Kind.ANCILLARY),
        header=(_STAMPS, "|".join((*_ENERGY_COLUMNS, "mcpc", *_PRODUCTS))),
        read=read,
        ignored_columns=(
            "(time|interval(start|end)|scedtimestamp)(utc|local)?",
            "market|location(type|id|shortname)?",
            # The price before the offer cap, on which nothing settles.
            "uncapped(lmp|mcpc)",
            # pandas's index, saved once or twice.
            r"unnamed\d+|index(level\d+)?|level\d+",
        ),
        copied_iso=copied_iso,
    )
    for profile in PROFILES
)
