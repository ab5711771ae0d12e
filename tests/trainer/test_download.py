"""Every request here goes to a stand-in on the loopback address."""

import shutil
import socket
from types import SimpleNamespace

import numpy as np
import pytest

from cotside_trainer.download import zenodo
from tests.archive import LISTING, serving
from tests.cohorts import cases_in, write_helsinki

SIZE = 2**20
NAMES = ["eeg1.edf", "eeg2.edf", "labels.csv"]


@pytest.fixture
def archive(tmp_path, monkeypatch):
    monkeypatch.setattr(zenodo, "_RETRY", zenodo._RETRY.new(backoff_factor=0))
    (tmp_path / "served").mkdir()
    for seed, name in enumerate(NAMES):
        (tmp_path / "served" / name).write_bytes(np.random.default_rng(seed).bytes(SIZE))
    with serving(tmp_path / "served") as running:
        yield running


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "data" / "helsinki"


@pytest.fixture
def download(cli, archive, folder):
    def run(mirror=archive.url):
        archive.asked.clear()
        return cli("download", "helsinki", folder, "--mirror", mirror)

    return run


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def starts(archive, name):
    return [first for asked, first in archive.asked if asked == name]


def test_what_is_downloaded_can_be_trained_on_and_is_credited(cli, tmp_path, folder):
    write_helsinki(tmp_path / "served", 2, duration_s=60)
    with serving(tmp_path / "served") as archive:
        result = cli("download", "helsinki", folder, "--mirror", f"{archive.url}/")
    assert "Stevenson, Tapani, Lauronen and Vanhatalo" in result.output
    assert "holds all 5 files" in result.output
    assert [list(case.votes) for case in cases_in(folder)] == [["A", "B", "C"]] * 2


def test_a_second_run_fetches_only_what_is_damaged_or_gone(download, archive, folder):
    download()
    download()
    assert archive.asked == [(LISTING, 0)]
    (folder / "eeg1.edf").write_bytes(bytes(SIZE))
    (folder / "labels.csv").unlink()
    assert "eeg1.edf differs from the archive's" in download().output
    assert archive.asked == [(LISTING, 0), ("eeg1.edf", 0), ("labels.csv", 0)]
    assert contents(folder) == contents(archive.folder)


@pytest.mark.parametrize(
    ("faults", "expected"),
    [
        (["break"] * 4, [0, 8, 12, 14, 15]),
        (["break", "no range"], [0, 8, 8]),
        (["break", "no range", "no range"], [0, 8, 8, 0]),
        (["break", "whole as a range", 404], [0, 8, 8, 0]),
        (["break", "corrupt"], [0, 8, 0]),
        (["overlong"], [0]),
        ([503, 429], [0, 0, 0]),
    ],
)
def test_it_gets_over_a_fault_and_keeps_what_has_arrived(
    download, archive, folder, faults, expected
):
    archive.faults["eeg2.edf"] += faults
    assert download().exit_code == 0
    assert starts(archive, "eeg2.edf") == [sixteenths * SIZE // 16 for sixteenths in expected]
    assert contents(folder) == contents(archive.folder)


def test_an_interrupted_download_shows_no_half_file_and_carries_on(download, archive, folder):
    archive.faults["eeg2.edf"] += ["break", *[503] * 7]
    assert "stays busy" in download().stderr
    assert [path.name for path in folder.glob("[!.]*")] == ["eeg1.edf"]
    assert "Downloading 2 files, 1.6 MB" in download().output
    assert archive.asked == [(LISTING, 0), ("eeg2.edf", SIZE // 2), ("labels.csv", 0)]
    assert contents(folder) == contents(archive.folder)


@pytest.mark.parametrize(("fault", "cause"), [("corrupt", "wrong checksum"), (404, "status 404")])
def test_a_bad_file_is_named_and_does_not_stop_the_others(download, archive, folder, fault, cause):
    archive.faults["eeg1.edf"] += [fault] * 9
    result = download()
    assert result.exit_code == 1
    assert all(words in result.stderr for words in ("1 of 3 files failed", "eeg1.edf", cause))
    assert sorted(contents(folder)) == NAMES[1:]


def test_the_disk_is_checked_before_any_file_is_asked_for(download, archive, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=2 * SIZE))
    assert "needs 3.1 MB, but its disk has 2.1 MB free" in download().stderr
    assert archive.asked == [(LISTING, 0)]


@pytest.mark.parametrize(
    "name", ["../up.edf", "{tmp}/root.edf", "a/b.edf", "a\\b.edf", "..", ".hidden", "", "EEG1.edf"]
)
def test_a_name_that_is_not_plain_and_distinct_stops_everything(download, archive, tmp_path, name):
    archive.files[-1]["key"] = name.format(tmp=tmp_path)
    assert "nothing was downloaded" in download().stderr
    assert list(tmp_path.iterdir()) == [archive.folder]


def test_a_link_to_another_site_is_not_followed(download, archive, folder):
    with serving(archive.folder) as other:
        archive.files = other.files
        download()
    assert other.asked == []
    assert contents(folder) == contents(archive.folder)


def test_a_reply_that_is_no_listing_is_an_error(download, archive):
    archive.faults[LISTING].append("corrupt")
    assert "is not a list of files" in download().stderr
    del archive.files[0]["checksum"]
    assert "checksum" in download().stderr


def test_a_mirror_that_is_no_address_or_does_not_answer_is_named(download):
    assert "give an address such as" in download("127.0.0.1").stderr
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        mirror = f"http://127.0.0.1:{ours.getsockname()[1]}"
        assert f"{mirror}: it does not answer" in download(mirror).stderr
