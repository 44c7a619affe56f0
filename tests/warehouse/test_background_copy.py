"""Whatever a head start has copied, the published file equals the build file."""

import random

import pytest

from loadworth.home.folder import Home
from loadworth.warehouse import background_copy, build
from loadworth.warehouse.background_copy import BackgroundCopy
from loadworth.warehouse.build import Build


@pytest.mark.parametrize("seed", range(30))
def test_the_result_is_the_source_whether_that_grew_shrank_or_changed(seed, tmp_path, monkeypatch):
    monkeypatch.setattr(background_copy, "_CHUNK_BYTES", 16)
    rng, (old, source, target) = random.Random(seed), (tmp_path / name for name in ("old", "source", "target"))
    content = bytearray(rng.randbytes(10_000))
    if seed % 10:
        old.write_bytes(content[: rng.randrange(10_000)])
    for _ in range(5):
        content[rng.randrange(10_000)] ^= 1
    source.write_bytes(content[: rng.randrange(10_000)])
    copy = BackgroundCopy(old)
    if seed % 3:
        copy._copying.join()
    copy.finish(source, target)
    assert target.read_bytes() == source.read_bytes()


def test_a_run_publishes_through_it_and_leaves_no_copy_if_it_does_not_publish(scratch_home, monkeypatch):
    monkeypatch.setattr(build, "BYTES_WORTH_IT", 0)
    monkeypatch.delattr(build.shutil, "copyfile")
    home = Home(scratch_home)
    before = home.database.read_bytes()
    with Build.locked(home) as held, held.connect() as connection:
        held.prepare_to_publish()
        connection.execute("create table raw.added as from range(100000)")
    assert (home.database.read_bytes(), list(home.root.glob(".*.partial"))) == (before, [])
    with Build.locked(home) as held:
        held.prepare_to_publish()
        held.publish()
    assert home.database.read_bytes() == home.build_database.read_bytes() != before
    assert not list(home.root.glob(".*.partial"))
