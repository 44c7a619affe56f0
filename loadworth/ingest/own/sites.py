"""Which of a meter table's columns are loads, and which name its sites or its channels."""

import re
from dataclasses import replace

import polars as pl

from loadworth.ingest.errors import UnreadableFile
from loadworth.ingest.own import units
from loadworth.ingest.own.advice import AdvisedNote
from loadworth.ingest.own.cells import NUMBER, OwnTable, listed
from loadworth.ingest.own.choices import MOST_LISTED, choose, one_channel, rows_named
from loadworth.ingest.own.row_times import stamps_of
from loadworth.ingest.own.vocabulary import CHANNEL, COUNTER, NO_LOAD, PLAIN_LOAD, SITE_LABEL, TOTAL

MAX_SITES = 2000
_OTHER_UNIT = r"(?i)[$%°¢€£]|[km]va(rh?|h)?(?![a-z])|/ ?[km]wh?|\bco2|\((kv|hz|min)\)"
_CLOCK_FLAGS = r"(?i)^([yn]|yes|no|true|false|[ecmp][sd]t|utc)$"


def chosen_rows(table: OwnTable, *, has_sites_alone: bool) -> OwnTable:
    """The option `column` may also name a channel or a site whose readings are rows."""
    if table.hints.site and (label := _label(table)):
        table = rows_named(table, label, table.hints.site, "site")
    if table.facts.name:
        table = one_channel(table)
    wanted, texts = {name.casefold() for name in table.hints.column}, _text_columns(table)
    for key in texts:
        cells = table.rows[key].str.to_lowercase()
        if found := wanted & set(cells.unique()):
            table, wanted = table.where(cells.is_in(list(found))), wanted - found
    headers = tuple(name for name in table.hints.column if name.casefold() in wanted)
    table = replace(table, hints=table.hints.model_copy(update={"column": headers}))
    for key in () if has_sites_alone or table.facts.name else texts:
        names = table.rows[key].drop_nulls().unique(maintain_order=True).to_list()
        if len(names) > 1 and all(map(CHANNEL.fits, names)) and _parts_repeats(table, key):
            raise UnreadableFile(
                f"its rows hold {listed(names)}, which are not sites; "
                f"name the load with {table.hints.option_names.name('column')}"
            )
    return table


def label_column(table: OwnTable) -> str | None:
    """The column that names each row's site, if the sites are rows."""
    label = _label(table)
    if label and table.rows[label].n_unique() > MAX_SITES:
        raise UnreadableFile(f"it has more than the limit of {MAX_SITES:,} sites; {table.hints.ask_for('site')}")
    return label


def place_column(table: OwnTable) -> str | None:
    """For prices and weather, where places that follow each other in time are one series under several names."""
    label = _label(table)
    if label and not table.facts.name and table.rows[label].n_unique() > 1 and not _parts_repeats(table, label):
        return None
    return label


def _label(table: OwnTable) -> str | None:
    if table.facts.name:
        return next((key for key in table.keyed(table.facts.site) if table.rows[key].is_not_null().any()), None)
    headed = [key for key in table.measures if names_sites(table, key)]
    unheaded = [key for key in _text_columns(table) if key not in headed and _parts_repeats(table, key)]
    return max([*headed, *unheaded], key=lambda key: table.rows[key].n_unique(), default=None)


def names_sites(table: OwnTable, key: str) -> bool:
    """A column of numbers may be a site called `Building`, so it must look like ids too."""
    cells = table.rows[key]
    if (
        not (table.has_header and SITE_LABEL.fits(table.headers[key]))
        or cells.dtype != pl.String
        or cells.is_null().all()
    ):
        return False
    if not table.holds(key, NUMBER):
        return True
    if _counts_rows(table, key):
        return False
    is_an_id = bool(re.search(r"id\b|\b(no|number|point|account|premise)\b", table.words(key)))
    return is_an_id or table.holds(key, r"^\d{5,}$") or (table.holds(key, r"^\d+$") and _parts_repeats(table, key))


def load_columns(table: OwnTable, label: str | None, *, has_sites_alone: bool) -> list[str]:
    if table.hints.column:
        return list(dict.fromkeys(map(table.named, table.hints.column)))
    others = [key for key in table.measures if key != label and not units.is_unit_column(table, key)]
    if declared := table.keyed(table.facts.values)[:1]:
        rest = [key for key in others if key not in declared and CHANNEL.fits(table.headers[key])]
        if rest := [key for key in rest if table.holds(key, NUMBER)]:
            table.note(
                AdvisedNote(
                    f"{headers_of(table, declared)} was read, and not {headers_of(table, rest)}",
                    f"for those, {table.hints.ask_for('column')}",
                )
            )
        return declared
    blank = [key for key in others if table.rows[key].null_count() == table.rows.height]
    keys = [key for key in others if key not in blank and _may_be_a_load(table, key)]
    with_unit = [key for key in keys if units.unit_in(table.headers[key])]
    is_one_meter = len(with_unit) == 1 and PLAIN_LOAD.fits(only := table.headers[with_unit[0]]) and not TOTAL.fits(only)
    if is_one_meter and not has_sites_alone:
        keys = with_unit
    elif with_unit and with_unit != keys and not (has_sites_alone or table.hints.unit):
        bare = headers_of(table, [key for key in keys if key not in with_unit])
        raise UnreadableFile(
            f"{bare} has no unit, though other loads have; "
            f"{table.hints.ask_for('unit')}, or name the loads with {table.hints.option_names.name('column')}"
        )
    if not keys:
        raise UnreadableFile(f"no column holds a load; {choose(table.hints, 'column', list(table.measures.values()))}")
    if len(keys) > MAX_SITES:
        raise UnreadableFile(f"it has more than the limit of {MAX_SITES:,} sites")
    channels = [key for key in keys if CHANNEL.fits(table.headers[key]) and not TOTAL.fits(table.headers[key])]
    if len(keys) > 1 and (label or (channels and not has_sites_alone)):
        raise UnreadableFile(
            f"{headers_of(table, keys)} may be figures of one site; "
            f"name the loads with {table.hints.option_names.name('column')}"
        )
    table.leave_out(blank, "blank throughout")
    table.leave_out([key for key in others if key not in keys + blank], "no load in kW, kWh, MW or MWh")
    return keys


def headers_of(table: OwnTable, keys: list[str]) -> str:
    return listed([table.headers[key] for key in keys], MOST_LISTED)


def _may_be_a_load(table: OwnTable, key: str) -> bool:
    header = table.headers[key]
    if _counts_rows(table, key):
        return False
    if re.search(_OTHER_UNIT, header) or NO_LOAD.fits(header) or names_sites(table, key) or table.holds(key, r"^\W*\$"):
        return False
    is_a_serial_number = table.holds(key, r"^\d{7,}$") and table.rows[key].n_unique() == 1
    return bool(units.unit_in(header)) or (table.holds(key, NUMBER) and not is_a_serial_number)


def _counts_rows(table: OwnTable, key: str) -> bool:
    """Such as the index that pandas writes. A ramp under a site's name is a load."""
    header = table.headers[key]
    is_unnamed = key == next(iter(table.headers)) and header == "column 1"
    if not (is_unnamed or header == "#" or COUNTER.fits(header)):
        return False
    cells = table.rows[key].cast(pl.Float64, strict=False)
    return (
        cells.len() > 2
        and not cells.has_nulls()
        and cells.sort().diff().drop_nulls().unique().len() == 1 < cells.n_unique()
    )


def _text_columns(table: OwnTable) -> list[str]:
    """Those with few enough values to tell rows apart."""
    texts = [key for key in table.measures if table.rows[key].dtype == pl.String and not table.holds(key, _CLOCK_FLAGS)]
    words = [key for key in texts if not table.holds(key, NUMBER) or SITE_LABEL.fits(table.headers[key])]
    return [key for key in words if table.rows[key].n_unique() <= MAX_SITES and not units.unit_in(table.headers[key])]


def _parts_repeats(table: OwnTable, key: str) -> bool:
    """Whether it tells apart most of the rows that share a stamp."""
    wall = stamps_of(table).wall
    repeats = wall.len() - wall.n_unique()
    parted = pl.DataFrame([wall.alias("_"), table.rows[key]]).n_unique() - wall.n_unique() if repeats else 0
    return parted > 0 and parted >= repeats / table.rows[key].n_unique() / 2
