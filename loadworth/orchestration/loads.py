"""Finding the loads to value: a file, a preset, or the home's loads folder."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import polars as pl

from loadworth.ingest.own_series import Peaks, read_peaks, read_profile
from loadworth.optimize import InvalidLoad, Load, preset, preset_names
from loadworth.orchestration import user_files
from loadworth.orchestration.errors import UserError
from loadworth.orchestration.home import Home

DEFAULT_PRESETS = ("aluminium_smelter", "electrolyser", "water_pumping")


@dataclass(frozen=True)
class Plant:
    """A load, with the files that it names."""

    load: Load
    profile: pl.DataFrame | None = None
    peaks: Peaks | None = None

    @cached_property
    def fingerprint(self) -> str:
        profile = "" if self.profile is None else self.profile.write_csv()
        return hashlib.sha256(f"{self.load.model_dump_json()}{profile}{self.peaks}".encode()).hexdigest()


def read_plant(path: Path) -> Plant:
    try:
        load = Load.from_toml(user_files.read_text(path), default_name=path.stem)
    except InvalidLoad as error:
        raise UserError(f"{path}: {error}") from None
    return Plant(
        load,
        user_files.read_table(path.parent / load.profile, read_profile).rows if load.profile else None,
        user_files.read_table(path.parent / load.coincident_peak_hours, read_peaks)
        if load.coincident_peak_hours
        else None,
    )


def find_plant(name: str, home: Home) -> Plant:
    """A file, else one in the home's loads folder by its stem, else a preset."""
    if Path(name).is_file():
        return read_plant(Path(name))
    for path in _load_files(home):
        if name in (path.stem, path.name):
            return read_plant(path)
    if name not in preset_names():
        raise UserError(f"{name} is neither a load file nor a preset; the presets are {', '.join(preset_names())}")
    return Plant(preset(name))


def home_plants(home: Home) -> tuple[list[Plant], list[str]]:
    """The home's loads, or a few presets if it has none, and a message for each file that is wrong."""
    paths = _load_files(home)
    faults = [f"{path}: an editor added an ending; take it off" for path in sorted(home.loads.glob("[!.]*.toml.txt"))]
    if not paths:
        return [Plant(preset(name)) for name in DEFAULT_PRESETS], faults
    plants: dict[str, tuple[Path, Plant]] = {}
    for path in paths:
        try:
            plant = read_plant(path)
        except UserError as error:
            faults.append(str(error))
            continue
        first, _ = plants.setdefault(plant.load.name, (path, plant))
        if first != path:
            faults.append(f"{path}: {first.name} has the name {plant.load.name!r} too; give each load its own")
    return [plant for _, plant in plants.values()], faults


def _load_files(home: Home) -> list[Path]:
    return sorted(path for path in home.loads.glob("[!.]*") if path.suffix.lower() == ".toml")
