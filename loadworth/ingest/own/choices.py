"""Choosing one place or one channel among a table's rows. A refusal lists the choices and names the option."""

import re
from collections.abc import Mapping
from dataclasses import replace

from loadworth.ingest.errors import UnreadableFile
from loadworth.ingest.own.advice import AdvisedNote, Option
from loadworth.ingest.own.cells import OwnTable, listed, same_name
from loadworth.ingest.own.hints import Hints
from loadworth.ingest.spellings import column_key

MOST_LISTED = 30


def names_in(table: OwnTable, key: str) -> list[str]:
    return table.rows[key].drop_nulls().unique(maintain_order=True).to_list()


def rows_named(table: OwnTable, key: str, wanted: tuple[str, ...], option: Option) -> OwnTable:
    names = names_in(table, key)
    for each in wanted:
        if not any(same_name(each, name) for name in names):
            raise UnreadableFile(f"it has no {each!r}; {choose(table.hints, option, names, each)}")
    return table.where(table.rows[key].is_in([name for name in names for each in wanted if same_name(each, name)]))


def choose(hints: Hints, option: Option, names: list[str], like: str = "") -> str:
    """Ask the user to choose among names. Those that hold the name that was asked for come first."""
    in_order = sorted(names, key=lambda name: like.casefold() not in name.casefold())
    return (
        f"{hints.ask_for(option)} with one of {listed(in_order, MOST_LISTED)}" if names else "give a file that has one"
    )


def a_column_each(table: OwnTable, meanings: Mapping[str, str | None]) -> dict[str, str]:
    """Find the column of each meaning. Where several have the same, the option `column` picks one."""
    asked, found = {table.heads(header) for header in table.hints.column}, {}
    for meaning in filter(None, dict.fromkeys(meanings.values())):
        keys = [key for key in meanings if meanings[key] == meaning]
        if len(chosen := [key for key in keys if key in asked] or keys) > 1:
            headers = [table.headers[key] for key in keys]
            raise UnreadableFile(f"several columns could be {meaning}; {choose(table.hints, 'column', headers)}")
        found[meaning] = chosen[0]
    return found


def one_channel(table: OwnTable) -> OwnTable:
    """Keep those of a known export's rows that the option `column` names, or else the usual ones."""
    for key in (key for pattern in table.facts.channels for key in table.keyed(pattern)):
        table = _spelled_one_way(table, key)
        names, asked = names_in(table, key), table.hints.column
        chosen = [name for name in names if any(same_name(each, name) for each in asked)]
        others = tuple(each for each in asked if not any(same_name(each, name) for name in names))
        table = replace(table, hints=table.hints.model_copy(update={"column": others}))
        if len(names) < 2:
            continue
        usual = [
            name for pattern in table.facts.usual_channels for name in names if re.fullmatch(pattern, column_key(name))
        ]
        if len(chosen) > 1 or not (chosen or usual) or (not chosen and any(not table.heads(each) for each in others)):
            raise UnreadableFile(f"its rows hold several series of one place; {choose(table.hints, 'column', names)}")
        if not chosen:
            rest = listed([name for name in names if name != usual[0]])
            table.note(
                AdvisedNote(
                    f"its rows of {usual[0]!r} were read, and not {rest}", f"for those, {table.hints.ask_for('column')}"
                )
            )
        table = table.where(table.rows[key] == (chosen or usual)[0])
    return table


def _spelled_one_way(table: OwnTable, key: str) -> OwnTable:
    """Else `CONSUMPTION` in one row would be a channel of its own."""
    first: dict[str, str] = {}
    spellings = {name: first.setdefault(column_key(name.replace("(", " ")), name) for name in names_in(table, key)}
    if len(first) == len(spellings):
        return table
    return replace(table, rows=table.rows.with_columns(table.rows[key].replace(spellings)))
