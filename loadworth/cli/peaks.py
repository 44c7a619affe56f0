"""loadworth peaks"""

from datetime import timedelta
from typing import Annotated

import typer

from loadworth.cli.options import FormatOption
from loadworth.cli.terminal import SYNTHETIC_BANNER, Format, print_rows, print_table
from loadworth.home import reference
from loadworth.home.errors import UserError, check_names
from loadworth.home.folder import Home
from loadworth.home.settings import Settings
from loadworth.notes import Note, joined
from loadworth.settle import Rules
from loadworth.settle.capacity import Zone, capacity_zone
from loadworth.settle.peaks import charge_name, charging_isos
from loadworth.studies.peaks.seasons import Season, season_of, seasons_with_load
from loadworth.studies.peaks.terms import rate_in
from loadworth.warehouse.published import holds_synthetic, open_published

_HEADERS = {
    "iso": "ISO",
    "year": "year",
    "charge": "charge",
    "peaks": "peaks",
    "peaks_caught": "caught",
    "hours_curtailed": "hours curtailed",
    "usd_per_kw_year": "rate $/kW-year",
    "saving_usd_per_kw_year": "saving $/kW-year",
}
_DAY_AHEAD_HEADERS = {
    "iso": "ISO",
    "year": "year",
    "peaks": "peaks",
    "day_ahead_peaks_caught": "caught",
    "day_ahead_hours_curtailed": "hours curtailed",
    "day_ahead_saving_usd_per_kw_year": "saving $/kW-year",
}


def command(
    context: typer.Context,
    iso: Annotated[
        str | None, typer.Option(help=f"One of {', '.join(charging_isos())}. Default: all that have system load.")
    ] = None,
    year: Annotated[
        int | None, typer.Option(min=1990, max=2100, help="The year of the summer. Default: all that have system load.")
    ] = None,
    location: Annotated[
        str | None, typer.Option(help="The zone whose rate applies. Default: one with no price of its own.")
    ] = None,
    form: FormatOption = Format.TABLE,
) -> None:
    home, iso = Home.at(context.obj), iso and iso.lower()
    check_names("ISO", [iso] if iso else [], reference.iso_names())
    rules, place = Settings.of(home).market_rules, _place(iso, location)
    with open_published(home) as connection:
        is_synthetic = holds_synthetic(connection)
        wanted = [(iso, year)] if iso and year else seasons_with_load(connection, iso, year)
        found = {key: season_of(connection, *key, rules) for key in wanted}
    if not (seasons := {key: season for key, season in found.items() if isinstance(season, Season)}):
        raise UserError(
            "; ".join(map(str, found.values())) or "no season has system load; import it, or pass both --iso and --year"
        )
    rows = [
        _row(capacity_zone(its_iso, *place), its_year, season, rules) for (its_iso, its_year), season in seasons.items()
    ]
    if form != Format.TABLE:
        print_rows(list(rows[0]), (list(row.values()) for row in rows), form, synthetic=is_synthetic)
        return
    if is_synthetic:
        print(SYNTHETIC_BANNER)
    for title, headers in (
        ("For a plant that can react within the hour:", _HEADERS),
        ("With calls made before the day-ahead market closes, which `realistic` counts on:", _DAY_AHEAD_HEADERS),
    ):
        print(title)
        print_table(list(headers.values()), [[row[key] for key in headers] for row in rows], keys=2)
        print()
    _print_peaks(seasons)
    for row in rows:
        if remarks := "; ".join(str(row[key]) for key in ("notes", "assumptions", "day_ahead_notes") if row[key]):
            print(f"\n{row['iso']} {row['year']}: {remarks}")


def _place(iso: str | None, location: str | None) -> tuple[str, str]:
    """The location and its region."""
    if not location:
        return "", ""
    if not iso:
        raise UserError("--location needs --iso")
    regions = {row["location"]: row["region"] for row in reference.seed("locations") if row["iso"] == iso}
    check_names(f"zone or hub of {iso}", [location.upper()], list(regions))
    return location.upper(), regions[location.upper()]


def _row(zone: Zone, year: int, season: Season, rules: Rules) -> dict[str, object]:
    iso, rate = zone.iso, rate_in(rules, zone, year)
    known = None if isinstance(rate, Note) else rate
    share_day_ahead = sum(peak.share_of_charge for peak in season.caught_day_ahead)
    return {
        "iso": iso,
        "year": year,
        "charge": charge_name(iso),
        "peaks": len(season.peaks),
        "peaks_caught": season.peaks_caught,
        "hours_curtailed": season.hours_curtailed,
        "usd_per_kw_year": known and round(known.usd_per_kw_year, 2),
        "saving_usd_per_kw_year": known and round(known.usd_per_kw_year * season.share_caught, 2),
        "first_billed": known and known.first_billed,
        "is_estimated": any(peak.is_estimated for peak in season.peaks),
        "is_complete": season.is_complete,
        "notes": joined([*season.notes, *season.notes_within_the_hour, *([rate] if isinstance(rate, Note) else [])]),
        "assumptions": joined(
            [*season.assumptions, *season.assumptions_within_the_hour, *(known.assumptions if known else ())]
        ),
        "day_ahead_peaks_caught": len(season.caught_day_ahead),
        "day_ahead_hours_curtailed": len(season.hours_called_day_ahead),
        "day_ahead_saving_usd_per_kw_year": known and round(known.usd_per_kw_year * share_day_ahead, 2),
        "day_ahead_notes": joined(
            season.calls.notes_on(season.outcomes[0].period.first_day, season.outcomes[-1].period.last_day)
        ),
    }


def _print_peaks(seasons: dict[tuple[str, int], Season]) -> None:
    rows = [
        [
            iso,
            f"{peak.interval_start_local:%a %Y-%m-%d %H:%M}"
            f"-{peak.interval_start_local + timedelta(minutes=peak.interval_minutes):%H:%M}",
            "yes" if outcome.catches(peak) else "no",
            "yes" if peak in season.caught_day_ahead else "no",
            peak.basis,
            peak.source,
        ]
        for (iso, _), season in seasons.items()
        for outcome in season.outcomes
        for peak in outcome.peaks
    ]
    print_table(["ISO", "peak", "caught", "a day ahead", "basis", "source"], rows, keys=2)
