"""Reading a tariff's file."""

from pathlib import Path

from loadworth.home import user_files
from loadworth.ingest.own.advice import OptionNames
from loadworth.ingest.text import decode
from loadworth.settle.tariffs.tariff import Tariff
from loadworth.settle.tariffs.urdb import read_tariff

MAX_TARIFF_BYTES = 64 * 2**20


def read_tariff_file(path: Path, record: str | int | None, names: OptionNames) -> Tariff:
    text = user_files.read_table(path, lambda file: decode(file.content), MAX_TARIFF_BYTES)
    with user_files.blaming(path):
        return read_tariff(
            text.replace("\N{NO-BREAK SPACE}", " "),
            None if record is None else str(record),
            names.ask_for("tariff_record"),
        )
