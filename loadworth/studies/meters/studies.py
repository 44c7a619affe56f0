"""A study names meter data and says what to do with it: in a TOML file, or through a command's options."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import combinations
from pathlib import Path
from typing import Annotated, Literal, TypeVar

import polars as pl
from pydantic import BeforeValidator, Field

from loadworth.home import user_files
from loadworth.home.errors import UserError
from loadworth.ingest.own.hints import Hints
from loadworth.ingest.own.meters import Meter, read_meter
from loadworth.ingest.own.series import TIMES, Series
from loadworth.settle import Contract, Surroundings
from loadworth.settle.terms import Name

_MOSTLY_APART = 0.9
_PATH_KEYS = ("temperatures", "events", "outages", "emergencies")


class Study(Hints):
    name: Name
    meter: Annotated[tuple[Path, ...], Field(min_length=1)]
    rules: dict[str, object] = Field(default_factory=dict)

    def files(self) -> list[Path]:
        return [*self.meter, *filter(None, (getattr(self, key, None) for key in _PATH_KEYS))]

    def fingerprint(self) -> str:
        """The same wherever the home is."""
        terms = json.dumps(self.model_dump(), default=lambda term: term.name if isinstance(term, Path) else str(term))
        digest = hashlib.sha256(terms.encode())
        for path in filter(Path.is_file, self.files()):
            with path.open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
        return digest.hexdigest()


class BaselineStudy(Study, Surroundings):
    analysis: Literal["baseline"] = "baseline"
    temperatures: Path | None = None
    events: Path | None = None
    outages: Path | None = None
    emergencies: Path | None = None
    minimum_base_mw: Annotated[float, Field(ge=0, le=1e6)] = 0
    contract: Contract | None = None
    temperature_column: str | None = None
    station: str | None = None


class AllocationStudy(Study):
    analysis: Literal["allocation"] = "allocation"
    total: str | None = None
    iso: Annotated[str | None, BeforeValidator(lambda name: name.lower() if isinstance(name, str) else name)] = None
    region: str | None = None
    market: str | None = None
    load_following_only: bool = False


Kind = TypeVar("Kind", bound=Study)


def is_study(path: Path) -> bool:
    return path.suffix.lower() == ".toml"


def study_keys(path: Path) -> dict[str, object]:
    """With each file's path found from the study's own."""
    keys = {"name": path.stem, **user_files.read_toml(path)}
    found = {key: user_files.beside(path, keys[key]) for key in _PATH_KEYS if isinstance(keys.get(key), str)}
    meters = keys.get("meter")
    if isinstance(meters, str | list):
        return (
            keys
            | found
            | {
                "meter": [
                    user_files.beside(path, str(each)) for each in ([meters] if isinstance(meters, str) else meters)
                ]
            }
        )
    return keys | found


def requested_study(kind: type[Kind], paths: Sequence[Path], options: Mapping[str, object]) -> Kind:
    """An option wins over the same key in a file."""
    if not any(map(is_study, paths)):
        return user_files.validated(kind, {"name": paths[0].stem[:200], "meter": paths, **options}, "the options")
    if len(paths) > 1:
        raise UserError("a TOML file names its own meter data, so give it alone")
    return user_files.validated(kind, study_keys(paths[0]) | dict(options), paths[0])


def read_meters(study: Study, *, are_samples: bool) -> Meter:
    """All of its files as one. Each note names its file."""
    meters = [
        user_files.read_table(path, partial(read_meter, hints=study, are_samples=are_samples)) for path in study.meter
    ]
    notes = [
        f"{path.name}: {note}" for path, meter in zip(study.meter, meters, strict=True) for note in meter.series.notes
    ]
    first = meters[0].series
    if len(meters) == 1:
        first.notes = notes
        return meters[0]
    if len({(meter.series.interval, meter.has_unit) for meter in meters}) > 1:
        raise UserError("the meter files differ in their intervals, or in whether they give a unit; make them alike")
    pieces: dict[str, list[pl.DataFrame]] = {}
    for name, rows in _sites(meters, notes):
        pieces.setdefault(name, []).append(rows)
    sites = {name: f"site_{at}" for at, name in enumerate(pieces)}
    frames = [_joined(name, its_pieces, study).rename({"mw": sites[name]}) for name, its_pieces in pieces.items()]
    rows = pl.concat(frames, how="align")
    repeats = [frame["local_start"].is_duplicated().sum() for frame in frames]
    if rows["start"].is_duplicated().any() or rows["local_start"].is_duplicated().sum() > sum(repeats):
        raise UserError(f"the meter files are not on the same clock; {study.ask_for('time_zone')}")
    if (partial_rows := rows.height - min(frame.height for frame in frames)) > 0:
        notes.append(f"the files cover different times, and {partial_rows:,} intervals lack a site")
    return Meter(Series(rows, first.interval, notes, first.start_is_utc, first.zone), sites, meters[0].has_unit)


def _sites(meters: Sequence[Meter], notes: list[str]) -> list[tuple[str, pl.DataFrame]]:
    """Files that name no site are one site if they follow each other in time, and else a site each."""
    named, unnamed = (
        [
            (name, meter.series.rows.select(*TIMES, mw=key))
            for meter in meters
            if meter.is_unnamed == kind
            for name, key in meter.sites.items()
        ]
        for kind in (False, True)
    )
    starts = pl.concat([pl.Series(dtype=pl.Datetime("us")), *(rows["local_start"] for _, rows in unnamed)])
    if len(unnamed) > 1 and starts.n_unique() > _MOSTLY_APART * starts.len():
        notes.append("the files that name no site follow each other in time, and were read as one site")
        return [*named, *((unnamed[0][0], rows) for _, rows in unnamed)]
    for (name, rows), (other, its_rows) in combinations(unnamed, 2):
        if rows.equals(its_rows):
            raise UserError(f"the files {name} and {other} hold the same readings; give one of them")
    return [*named, *unnamed]


def _joined(name: str, pieces: Sequence[pl.DataFrame], study: Study) -> pl.DataFrame:
    rows: pl.DataFrame = pl.concat(pieces).drop_nulls().unique().sort("start")
    if (twice := rows["local_start"].filter(rows["start"].is_duplicated())).len():
        raise UserError(
            f"two files give {name!r} different readings at {twice[0]}; "
            f"give one of them, or {study.ask_for('time_zone')}"
        )
    return rows
