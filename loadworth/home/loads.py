"""Finding the loads to value: a file, a preset, or the home's loads folder."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import NamedTuple

import polars as pl
from propcache.api import cached_property

from loadworth.home import user_files
from loadworth.home.errors import UserError
from loadworth.home.folder import Home
from loadworth.home.last_names import last_names
from loadworth.home.tariffs import read_tariff_file
from loadworth.ingest.clock import HOUR
from loadworth.ingest.own.advice import OptionNames, without_advice
from loadworth.ingest.own.events import Peaks, read_peaks
from loadworth.ingest.own.hints import Hints
from loadworth.ingest.own.profiles import ProfileOptions, read_profile
from loadworth.notes import Code, Fault, Note
from loadworth.optimize import InvalidLoad, Load, preset, preset_names
from loadworth.optimize.load import REPLACED_BY_A_TARIFF
from loadworth.settle.eligibility import Enrolment
from loadworth.settle.tariffs.tariff import Tariff

DEFAULT_PRESETS = ("aluminium_smelter", "electrolyser", "water_pumping")


@dataclass(frozen=True)
class Plant:
    """A load, with the files that it names."""

    load: Load
    profile: pl.DataFrame | None = None
    peaks: Peaks | None = None
    notes: tuple[Note, ...] = ()
    tariff: Tariff | None = None
    interval: timedelta = HOUR
    """Its profile's."""

    @property
    def enrolment(self) -> Enrolment:
        return Enrolment.model_validate(self.load.programmes)

    @cached_property
    def fingerprint(self) -> str:
        profile = "" if self.profile is None else self.profile.write_csv()
        files = f"{profile}{self.peaks}{self.notes}{self.tariff}{self.enrolment}"
        return hashlib.sha256(f"{self.load.model_dump_json()}{files}".encode(errors="replace")).hexdigest()


class TariffChoice(NamedTuple):
    """A command's options, which win over the load's keys."""

    path: Path | None = None
    record: str | None = None


def read_plant(path: Path, choice: TariffChoice | None = None) -> Plant:
    keys = user_files.read_toml(path)
    try:
        load = Load.from_keys({"name": path.stem, **keys})
    except InvalidLoad as error:
        raise UserError(f"{path}: {error}") from None
    hints = user_files.validated(ProfileOptions, load.profile_options, f"{path}: profile_options")
    names = OptionNames(f"profile_options of {path.name}")
    profile = peaks = None
    if load.profile:
        reader = partial(read_profile, hints=hints.with_option_names(names))
        profile = user_files.read_table(user_files.beside(path, load.profile), reader)
    if load.coincident_peak_hours:
        of_dates = Hints(date_format=hints.date_format, time_zone=hints.time_zone, sheet=hints.sheet)
        peaks = user_files.read_table(
            user_files.beside(path, load.coincident_peak_hours),
            partial(read_peaks, hints=of_dates.with_option_names(names)),
        )
    user_files.validated(Enrolment, load.programmes, f"{path}: programmes")
    plant = Plant(
        load,
        profile.rows if profile else None,
        peaks,
        tuple(
            Note(Code.PROFILE, f"the profile: {without_advice(note)}") for note in (profile.notes if profile else ())
        ),
        interval=profile.interval if profile else HOUR,
    )
    return _with_its_tariff(plant, choice or TariffChoice(), path)


def _with_its_tariff(plant: Plant, choice: TariffChoice, load_file: Path | None = None) -> Plant:
    load = plant.load
    if choice.path:
        return _on_tariff(plant, choice.path, choice.record, OptionNames())
    if not (load.tariff and load_file):
        if choice.record:
            raise UserError("--tariff-record needs --tariff, or a load that has a tariff")
        return plant
    names = OptionNames() if choice.record else OptionNames(load_file.name)
    return _on_tariff(plant, user_files.beside(load_file, load.tariff), choice.record or load.tariff_record, names)


def _on_tariff(plant: Plant, path: Path, record: str | int | None, names: OptionNames) -> Plant:
    replaced = {key: Load.model_fields[key].default for key in REPLACED_BY_A_TARIFF}
    were_set = [key for key, default in replaced.items() if getattr(plant.load, key) != default]
    return replace(
        plant,
        load=plant.load.model_copy(update=replaced | {"tariff": path.name, "tariff_record": record}),
        tariff=read_tariff_file(path, record, names),
        peaks=None,
        notes=(
            *plant.notes,
            *(Note(Code.KEY_REPLACED, f"the tariff takes the place of {key}", key) for key in were_set),
        ),
    )


def find_plant(name: str, home: Home, choice: TariffChoice | None = None) -> Plant:
    """A file, else one in the home's loads folder by its stem, else a preset."""
    if Path(name).is_file():
        return read_plant(Path(name), choice)
    for path in _load_files(home):
        if name in (path.stem, path.name):
            return read_plant(path, choice)
    if name not in preset_names():
        cause = "does not exist, and is not" if name.endswith(".toml") else "is neither a load file nor"
        raise UserError(f"{name} {cause} a preset; the presets are {', '.join(preset_names())}")
    return _with_its_tariff(Plant(preset(name)), choice or TariffChoice())


def home_plants(home: Home) -> tuple[list[Plant], list[str]]:
    """Give the home's loads, or a few presets if it has none, and a message for each file that is wrong."""
    plants, faults = _read_folder(home)
    return _or_presets(home, plants), [message for _, message in faults]


class HomeLoads(NamedTuple):
    plants: list[Plant]
    faults: list[Fault]
    faulty_names: list[str]
    """These are the names that the faulty files' loads last had, unless a good file has taken them."""


def loads_to_value(home: Home) -> HomeLoads:
    """Do as `home_plants` does for a run, which also records each file's name in the home."""
    by_file, faults = _read_folder(home)
    plants, names = _or_presets(home, by_file), {path: plant.load.name for path, plant in by_file.items()}
    faulty = last_names(home, home.loads, names, (path for path, _ in faults))
    return HomeLoads(
        plants,
        [Fault(Code.INVALID_FILE, message) for _, message in faults],
        [name for name in faulty if all(plant.load.name != name for plant in plants)],
    )


def _read_folder(home: Home) -> tuple[dict[Path, Plant], list[tuple[Path, str]]]:
    faults = [
        (path.with_suffix(""), f"{path}: an editor added an ending; take it off")
        for path in sorted(home.loads.glob("[!.]*.toml.txt"))
    ]
    plants: dict[str, tuple[Path, Plant]] = {}
    for path in _load_files(home):
        try:
            plant = read_plant(path)
        except UserError as error:
            # The fault may lie in a file that this one names.
            faults.append((path, str(error) if path.name in str(error) else f"{path}: {error}"))
            continue
        first, _ = plants.setdefault(plant.load.name, (path, plant))
        if first != path:
            faults.append((path, f"{path}: {first.name} has the name {plant.load.name!r} too; give each load its own"))
    return dict(plants.values()), faults


def _or_presets(home: Home, plants: Mapping[Path, Plant]) -> list[Plant]:
    return list(plants.values()) if _load_files(home) else [Plant(preset(name)) for name in DEFAULT_PRESETS]


def _load_files(home: Home) -> list[Path]:
    return sorted(path for path in home.loads.glob("[!.]*") if path.suffix.lower() == ".toml")
