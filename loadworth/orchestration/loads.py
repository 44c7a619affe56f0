"""Finding the loads to value: a file, a preset, or the home's loads folder."""

from pathlib import Path

from loadworth.optimize import InvalidLoad, Load, preset, preset_names
from loadworth.orchestration import user_files
from loadworth.orchestration.errors import UserError
from loadworth.orchestration.home import Home


def read_load(path: Path) -> Load:
    try:
        return Load.from_toml(user_files.read_text(path), default_name=path.stem)
    except InvalidLoad as error:
        raise UserError(f"{path}: {error}") from None


def find_load(name: str, home: Home) -> Load:
    """A file, else one in the home's loads folder by its stem, else a preset."""
    if Path(name).is_file():
        return read_load(Path(name))
    for path in load_files(home):
        if name in (path.stem, path.name):
            return read_load(path)
    if name not in preset_names():
        raise UserError(f"{name} is neither a load file nor a preset; the presets are {', '.join(preset_names())}")
    return preset(name)


def load_files(home: Home) -> list[Path]:
    return sorted(path for path in home.loads.glob("[!.]*") if path.suffix.lower() == ".toml")


def home_loads(home: Home) -> tuple[list[Load], list[str]]:
    """The home's loads, or the presets if it has none, and a message for each file that is wrong."""
    paths = load_files(home)
    faults = [f"{path}: an editor added an ending; take it off" for path in sorted(home.loads.glob("[!.]*.toml.txt"))]
    if not paths:
        return [preset(name) for name in preset_names()], faults
    loads: dict[str, tuple[Path, Load]] = {}
    for path in paths:
        try:
            load = read_load(path)
        except UserError as error:
            faults.append(str(error))
            continue
        first, _ = loads.setdefault(load.name, (path, load))
        if first != path:
            faults.append(f"{path}: {first.name} has the name {load.name!r} too; give each load its own")
    return [load for _, load in loads.values()], faults
