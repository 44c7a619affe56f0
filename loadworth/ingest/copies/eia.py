"""The Energy Information Administration's wholesale market files: a row per interval, and columns for each place."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from datetime import timedelta

import polars as pl

from loadworth.ingest import clock, spellings
from loadworth.ingest.clock import FIVE_MINUTES, HOUR, QUARTER_HOUR
from loadworth.ingest.copies import congestion
from loadworth.ingest.copies.profiles import PROFILES, IsoConventions, profile_of
from loadworth.ingest.dataset import Dataset, Iso, any_iso, named_market
from loadworth.ingest.errors import UnreadableFile
from loadworth.ingest.prices import Kind, PriceRows, RowIntervals, energy_prices
from loadworth.ingest.table import Table

END = "utctimestampintervalending"
OTHER_STAMPS = ("localtimestamp.*", "localdate", "hournumber", r"unnamed\d+")
LOCAL_START = "localtimestamp(?:(.*)time)?intervalbeginning"
_PRICE = re.compile("(.+?)lb?mp")
_LENGTHS = (FIVE_MINUTES, QUARTER_HOUR, HOUR)
_TIME_ZONES = {"eastern": "America/New_York", "central": "America/Chicago", "pacific": "America/Los_Angeles"}


def column_key(header: str) -> str:
    """Here the brackets hold no unit, but which part of the price it is."""
    return spellings.column_key(unicodedata.normalize("NFKC", header).replace("(", " "))


def _price_columns(table: Table) -> dict[str, str]:
    """By the key of each place."""
    return {match[1]: key for key in table.headers if (match := _PRICE.fullmatch(key))}


def copied_iso(table: Table) -> Iso:
    """The one in the title, or without a title the one that has all those places on that clock."""
    places = _price_columns(table)
    if not places:
        raise UnreadableFile(
            "it is an EIA file without prices, as of actual load, fuel mix or weather; theirs have lmp in the name"
        )
    if title := re.search(r"(?:collected from|prices for) ([\w-]+)", " ".join(table.preamble), re.IGNORECASE):
        found = [profile for profile in PROFILES if profile.iso.name == spellings.column_key(title[1])]
        if not found:
            raise UnreadableFile(f"it holds the prices of {title[1]}, and not of {any_iso()}")
        return found[0].iso
    zones = {_TIME_ZONES.get(match[1]) for key in table.headers if (match := re.fullmatch(LOCAL_START, key))}
    found = [each for each in PROFILES if zones <= {each.iso.time_zone} and _kinds_with_all(each, table)]
    if len(found) != 1:
        raise UnreadableFile("its places do not tell which ISO it is from; import it with the EIA's three title lines")
    return found[0].iso


def read(table: Table) -> Iterator[PriceRows]:
    profile = profile_of(copied_iso(table))
    rows = _intervals(table, profile)
    names = _names(table, profile)
    parts = {place: _parts(table, place, column) for place, column in _price_columns(table).items()}
    signs = _congestion_signs(rows, parts, profile)
    for place, its_parts in parts.items():
        if place in signs:
            its_parts["congestion"] *= signs[place]
        location = _location(table, place, names, profile)
        yield energy_prices(table, rows, location, row_per_part=False, **its_parts)


def _parts(table: Table, place: str, price_column: str) -> dict[str, pl.Series]:
    given = [part for part in ("energy", "congestion", "loss", "ghg") if table.has(place + part)]
    return {"lmp": table.prices(price_column), **{part: table.prices(place + part) for part in given}}


def _congestion_signs(
    rows: RowIntervals, parts: Mapping[str, dict[str, pl.Series]], profile: IsoConventions
) -> dict[str, pl.Series]:
    """What gives each place's congestion the ISO's own sign. Every file seen has that sign already."""
    places = [place for place in parts if "congestion" in parts[place]]
    if not places:
        return {}
    stacked = pl.concat((pl.DataFrame(parts[place]) for place in places), how="diagonal")
    signs = congestion.signs(pl.concat([rows.start_utc] * len(places)), stacked.to_dict())
    factors, height = (signs * profile.congestion_sign).fill_null(1), rows.start_utc.len()
    return {place: factors.slice(position * height, height) for position, place in enumerate(places)}


def _intervals(table: Table, profile: IsoConventions) -> RowIntervals:
    """The UTC stamp decides. The local ones repeat in autumn, and the hour numbers run to 25."""
    end = table.instants(END, offset_required=False)
    length = _length(table, end, profile)
    if length == HOUR:
        market: str | None = named_market(table, {"day_ahead": "lmp da", "real_time": "lmp rt"})
    else:
        market = profile.real_time_market(length)
    if market is None:
        raise UnreadableFile("its intervals are 15 minutes long, and this ISO settles no such prices")
    rows = RowIntervals(market, end - length, end)
    is_off_grid = end != end.dt.truncate(length)
    if profile.restamped and length == FIVE_MINUTES and is_off_grid.any():
        return profile.restamped(table, table.constant(""), rows)
    table.refuse(is_off_grid, END, f"does not end a {length.seconds // 60}-minute interval")
    return rows


def _length(table: Table, end: pl.Series, profile: IsoConventions) -> timedelta:
    if column := next((key for key in table.headers if re.fullmatch(LOCAL_START, key)), None):
        lengths = clock.to_local(end, profile.iso.time_zone) - table.wall_clock(column)
    else:
        lengths = end.unique().sort().diff()
    usual = lengths.filter(lengths.is_in(_LENGTHS))
    if usual.len() < lengths.len() / 2:
        raise UnreadableFile("its stamps do not mark intervals of 5, 15 or 60 minutes; import it as published")
    return min(usual.mode().to_list())  # type: ignore[no-any-return]


def _names(table: Table, profile: IsoConventions) -> Mapping[str, str]:
    """ERCOT has both a hub and a zone called Houston."""
    kinds = list(profile.eia_names)
    if len(kinds) > 1:
        by_places = _kinds_with_all(profile, table)
        title, name = " ".join(table.preamble).lower(), table.document.names[0].lower()
        clues = ([kind for kind in kinds if kind in title], by_places, [kind for kind in kinds if kind in name])
        told = next((clue for clue in clues if len(clue) == 1), None)
        if not told:
            raise UnreadableFile("nothing says whether its places are hubs or zones; import it with its title lines")
        kinds = told
    return profile.eia_names[kinds[0]]


def _kinds_with_all(profile: IsoConventions, table: Table) -> list[str]:
    return [
        kind
        for kind, names in profile.eia_names.items()
        if all(_own_name(table, place, names, profile) for place in _price_columns(table))
    ]


def _label(table: Table, place: str) -> str:
    return re.sub(r"[\W_]*LB?MP\W*$", "", table.headers[_price_columns(table)[place]].upper())


def _own_name(table: Table, place: str, names: Mapping[str, str], profile: IsoConventions) -> str | None:
    """CAISO's interfaces come under their own names."""
    label = _label(table, place)
    known = (name for name, pattern in names.items() if re.fullmatch(pattern, place))
    return next(known, label if re.fullmatch(profile.own_names, label) else None)


def _location(table: Table, place: str, names: Mapping[str, str], profile: IsoConventions) -> str:
    if name := _own_name(table, place, names, profile):
        return name
    table.note(f"the ISO's own name for {_label(table, place)!r} is not known, so it is kept under that one")
    return spellings.name(_label(table, place))


DATASETS = tuple(
    Dataset(
        profile.iso,
        "eia",
        "Energy prices at hubs and zones, as the Energy Information Administration passes them on.",
        (Kind.ENERGY,),
        header=(END,),
        read=read,
        ignored_columns=OTHER_STAMPS,
        column_key=column_key,
        copied_iso=copied_iso,
    )
    for profile in PROFILES
)
