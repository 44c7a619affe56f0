"""What the download assets tell in Dagster."""

import dagster as dg
import pytest

from loadworth.home import downloads
from loadworth.home.progress import Progress
from loadworth.orchestration.assets.downloads import (
    DOWNLOAD_JOB,
    download_definitions,
    downloaded_files,
    feed_key,
    run_arguments,
)
from tests.mocks.replies import Response
from tests.mocks.server import Fault


def test_a_month_that_could_not_be_fetched_stays_missing_with_its_reason(downloader, monkeypatch):
    monkeypatch.setattr(downloads, "now", lambda: downloader.sites.now)
    monkeypatch.delenv("LOADWORTH_PJM_SUBSCRIPTION_KEY", raising=False)
    downloader.sites.faults.append(Fault("nyiso_documents", Response(status=403)))
    february, march = "2025-02-01", "2025-03-01"
    expected = {
        "nyiso/damlbmp": {},
        "isone/reserves_day_ahead": {february: "begins on 2025-03-01"},
        "pjm/da_hrl_lmps": dict.fromkeys((february, march), "needs LOADWORTH_PJM_SUBSCRIPTION_KEY"),
        "ercot/sced_lmp": dict.fromkeys((february, march), "keeps these files for 5 days"),
        "nyiso/capacity": dict.fromkeys((february, march), "turns programs away"),
        "nyiso/hamlbmp": dict.fromkeys((february, march), "the site has nothing"),
    }
    job = download_definitions(downloader.home, Progress()).resolve_job_def(DOWNLOAD_JOB)
    with dg.DagsterInstance.ephemeral() as instance:
        assert job.execute_in_process(instance=instance, **run_arguments(list(expected), february, march)).success
        for name, missing in expected.items():
            assert instance.get_materialized_partitions(feed_key(name)) == {february, march} - missing.keys(), name
            observed = [each.asset_observation for each in instance.fetch_observations(feed_key(name), 9).records]
            reasons = {each.partition: each.metadata["missing_because"].value for each in observed}
            assert reasons.keys() == missing.keys()
            assert all(words in reasons[month] for month, words in missing.items()), reasons


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("ercot/dam_spp", ["$/MWh", "NP4-190-CD", "api.ercot.com", "report 13060", "www.ercot.com"]),
        ("caiso/hasp_ancillary", ["$/MW per hour", "PRC_AS (HASP)", "oasis.caiso.com"]),
        ("nyiso/capacity", ["$/kW-month", "ICAP Market Report", "www.nyiso.com"]),
        ("pjm/hrl_load_metered", ["system load, in MW", "hrl_load_metered", "api.pjm.com"]),
    ],
)
def test_a_download_names_its_report_its_unit_and_its_site(name, words):
    assert [each for each in words if each not in downloaded_files.descriptions_by_key[feed_key(name)]] == []


def test_no_two_downloads_share_a_description():
    descriptions = list(downloaded_files.descriptions_by_key.values())
    assert [each for each in descriptions if descriptions.count(each) > 1 or "load prices" in each] == []
