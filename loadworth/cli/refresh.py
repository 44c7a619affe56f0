"""loadworth refresh"""

import re
from datetime import date
from typing import Annotated

import typer

from loadworth.alerts import webhook
from loadworth.cli.building import build
from loadworth.cli.downloading import download
from loadworth.cli.options import PricesOnly, finish
from loadworth.cli.refresh_check import check_feeds
from loadworth.cli.terminal import SYNTHETIC_BANNER, tell
from loadworth.health.runs import RunKind, recording_a_failure
from loadworth.home import downloads, reference
from loadworth.home.errors import UserError, check_names
from loadworth.home.folder import Home
from loadworth.ingest.download.plan import RefreshSpan


def command(
    context: typer.Context,
    iso: Annotated[list[str] | None, typer.Option(help="Only this ISO. May be given more than once.")] = None,
    since: Annotated[str | None, typer.Option(metavar="YYYY-MM", help="Default: January of last year.")] = None,
    until: Annotated[str | None, typer.Option(metavar="YYYY-MM", help="The last month. Default: this one.")] = None,
    offline: Annotated[bool, typer.Option("--offline", help="Download nothing, and build from the archive.")] = False,
    prices_only: PricesOnly = False,
    check: Annotated[bool, typer.Option("--check", help="Only try each feed with its smallest request.")] = False,
) -> None:
    home, isos = Home.at(context.obj), [name.lower() for name in iso or ()]
    check_names("ISO", isos, reference.iso_names())
    if check and (since or until or offline or prices_only):
        raise typer.BadParameter(
            "it picks its own days and builds nothing, so it goes with --iso only", param_hint="--check"
        )
    if check:
        finish(check_feeds(home, isos))
    span = _span(home, _month("--since", since), _month("--until", until))
    errors: list[str] = []
    try:
        if not offline:
            with recording_a_failure(home, RunKind.DOWNLOAD):
                errors += download(home, isos, span, prices_only=prices_only)
        if offline or home.holds_files:
            errors += build(home, prices_only=prices_only, skip_if_current=not offline)
        elif not errors and (downloads.wanted_feeds(home, isos) or not downloads.locked_isos(home, isos)):
            raise UserError("the ISOs have no prices within reach for those months, so there is nothing to publish")
    except (UserError, OSError) as error:
        _tell_webhook(home, [*errors, str(error)])
        raise
    if home.is_synthetic:
        tell(SYNTHETIC_BANNER)
    if errors:
        tell("The refresh did not get everything. The next one tries again; `loadworth status` shows what is missing.")
        _tell_webhook(home, errors)
    finish(not errors)


def _month(option: str, text: str | None) -> date | None:
    if text is None:
        return None
    if not (match := re.fullmatch(r"([12]\d{3})-(0?[1-9]|1[0-2])", text)):
        raise UserError(f"{option} takes a month such as 2024-01, not {text!r}")
    return date(int(match[1]), int(match[2]), 1)


def _span(home: Home, since: date | None, until: date | None) -> RefreshSpan:
    this_month = downloads.today().replace(day=1)
    first, last = since or downloads.usual_first_month(home), min(until or this_month, this_month)
    if first > last:
        raise UserError(f"there is no month from {first:%Y-%m} to {last:%Y-%m}; pass an earlier --since")
    if last < downloads.FIRST_MONTH:
        raise UserError(f"no ISO's prices go back before {downloads.FIRST_MONTH:%Y-%m}")
    return downloads.span_of(first, last, with_old_holes=not (since or until))


def _tell_webhook(home: Home, errors: list[str]) -> None:
    if warning := webhook.report_failure(home, errors):
        tell(f"warning: {warning}")
