"""The text of a load file to start from."""

import math
from collections.abc import Mapping
from pathlib import Path

from loadworth.home import user_files
from loadworth.home.errors import UserError, check_names
from loadworth.ingest.own.hints import Hints
from loadworth.ingest.own.metered_demand import metered_demand, with_a_whole_year
from loadworth.ingest.own.meters import read_meter
from loadworth.optimize import preset, preset_names

_ASSUMED_STORE_HOURS = 1
_ASSUMED_PRODUCTS = ["spin", "nonspin", "thirty_minute", "ecrs"]
_MEANINGS = {
    "load_class": "interruptible, unless it is storage, or follows the ISO's dispatch and so is controllable.",
    "average_mw": "What the process needs on average.",
    "min_mw": "The least that it can draw.",
    "max_mw": "The most that it can draw.",
    "storage_mwh": "How far it can run ahead or behind, as the energy in its stock, tanks or heat.",
    "products": 'What it may sell. Only a load with load_class = "controllable" is paid for "regulation".',
}
_BLANKS = {
    "lost_production_usd_per_mwh": "What it loses on each MWh that it never makes up. Unset, it never cuts output.",
    "ramp_mw_per_minute": "How fast it can move. Unset, at once.",
    "notice_minutes": "The warning that it needs. Unset, none.",
    "demand_charge_usd_per_kw_month": "What its bill charges for each month's highest draw. Unset, nothing.",
}
_KEY = """\
# ASSUMPTION marks a figure that only the plant knows. The value rests on these, so put in your own.
# BLANK marks a key that is not set. To set it, take off the # and fill it in.
"""


def from_preset(name: str) -> str:
    check_names("preset", [name], preset_names())
    keys = preset(name).model_dump(exclude_unset=True, exclude={"name"})
    return "\n".join([f"# A load, from the preset {name}.\n{_KEY}", *_assumed(keys), *_blanks(keys)])


def from_meter(meter: Path, load_file: Path, options: Mapping[str, object]) -> tuple[str, list[str]]:
    """With what the meter's reader assumed."""
    hints = user_files.validated(Hints, options, "the options")
    demand = user_files.read_table(meter, lambda file: metered_demand(read_meter(file, hints), hints))
    mw, starts = demand.rows["demand_mw"].to_numpy(), demand.rows["local_start"]
    if not mw.max():
        raise UserError(f"{meter}: it draws no power in any interval; if another column does, pass --column")
    # The range is rounded outwards, so that it holds every reading.
    digits = 5 - math.floor(math.log10(mw.max()))
    low, high = (
        round(outwards(end * 10**digits) / 10**digits, digits)
        for outwards, end in ((math.floor, mw.min()), (math.ceil, mw.max()))
    )
    average = min(max(round(float(mw.mean()), digits), low), high)
    reading = {"from_meter": True, **hints.model_dump(exclude_defaults=True)}
    assumed = {"storage_mwh": average * _ASSUMED_STORE_HOURS, "products": _ASSUMED_PRODUCTS}
    parts = [
        f"# A load, from {mw.size:,} readings between {starts[0]:%Y-%m-%d} and {starts[-1]:%Y-%m-%d}.\n{_KEY}",
        "# MEASURED: its demand, interval by interval. Its mean week stands in for days that it lacks.\n"
        f"profile = {_toml(_path_from(load_file, meter))}\nprofile_options = {_toml(reading)}\n",
        f"# MEASURED: the mean of the readings.\naverage_mw = {average}\n",
        "# MEASURED: the lowest and the highest reading. ASSUMPTION: it can go anywhere between them, at any hour.\n"
        f"min_mw = {low}\nmax_mw = {high}\n",
        *_assumed(assumed),
        *_blanks(assumed),
    ]
    return "\n".join(parts), with_a_whole_year(demand).notes


def _assumed(keys: Mapping[str, object]) -> list[str]:
    return [
        f"# ASSUMPTION. {_MEANINGS.get(key, '')}".rstrip() + f"\n{key} = {_toml(value)}\n"
        for key, value in keys.items()
    ]


def _blanks(given: Mapping[str, object]) -> list[str]:
    return [f"# BLANK. {meaning}\n# {key} =\n" for key, meaning in _BLANKS.items() if key not in given]


def _path_from(load_file: Path, meter: Path) -> str:
    """Relative if the meter lies under the load's folder, so that the two can move together."""
    folder, path = load_file.parent.resolve(), meter.parent.resolve() / meter.name
    relative = path.relative_to(folder).as_posix() if path.is_relative_to(folder) else None
    return relative if relative and not relative.startswith("~") else path.as_posix()


def _toml(value: object) -> str:
    match value:
        case bool():
            return str(value).lower()
        case str():
            return f'"{"".join(map(_escaped, value))}"'
        case list() | tuple():
            return f"[{', '.join(map(_toml, value))}]"
        case dict():
            return f"{{ {', '.join(f'{key} = {_toml(each)}' for key, each in value.items())} }}"
    return repr(value).removesuffix(".0")


def _escaped(character: str) -> str:
    if "\ud800" <= character <= "\udfff":
        raise UserError("a name has bytes that are not text, and a load file cannot hold them; rename the file")
    if character in '"\\':
        return f"\\{character}"
    return character if character.isprintable() else f"\\U{ord(character):08X}"
