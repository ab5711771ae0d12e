"""Files as each released format wrote them, from simulated EEG. They must open for ever."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import cotside
from cotside.labels.verdicts.store import VerdictStore
from cotside.monitor.sources.source import Chunk, Source
from cotside.monitor.storage.history import setup_in
from cotside.recording.edf.header import SIMULATOR
from cotside.recording.edf.writing import write_signals
from tests.cots import Cot
from tests.monitors import query
from tests.stored.eeg import NAMES, stored_signal
from tests.stored.unfinished import write_run, write_ward

V1, V2, V3 = (Path(__file__).with_name(name) for name in ("v1", "v2", "v3"))
PROBABILITIES = json.loads((V1 / "probabilities.json").read_text())


def probabilities(bundle):
    return cotside.detect(stored_signal(), bundle, sfreq=64, ch_names=NAMES).trace.probability[
        30::10
    ]


@pytest.mark.parametrize("method", PROBABILITIES)
def test_a_bundle_gives_what_it_gave(method):
    found = probabilities(V1 / f"{method}.cotside")
    np.testing.assert_allclose(found, PROBABILITIES[method], atol=0.01)


def test_a_run_exports_with_and_without_pruning(cli, tmp_path):
    assert cli("export", V1 / "run", "--out", tmp_path / "pruned.cotside").exit_code == 0
    assert cli("export", V1 / "run", "--out", tmp_path / "m.cotside", "--no-prune").exit_code == 0
    found = probabilities(tmp_path / "m.cotside")
    np.testing.assert_allclose(found, PROBABILITIES["cnn-rf"], atol=0.01)


def test_the_first_default_model_and_a_run_of_its_recipe_give_what_they_gave(cli, tmp_path):
    expected = json.loads((V1 / "default-probabilities.json").read_text())
    assert cli("export", V1 / "default-run", "--out", tmp_path / "m.cotside").exit_code == 0
    for name, bundle in (("bundle", V1 / "default.cotside"), ("run", tmp_path / "m.cotside")):
        np.testing.assert_allclose(probabilities(bundle), expected[name], atol=0.001)


def test_a_compiled_bundle_and_its_run_of_version_2_give_what_they_gave(cli, tmp_path):
    expected = json.loads((V2 / "default-probabilities.json").read_text())
    assert cli("export", V2 / "default-run", "--out", tmp_path / "m.cotside").exit_code == 0
    for bundle in (V2 / "monitor/model.cotside", tmp_path / "m.cotside"):
        np.testing.assert_allclose(probabilities(bundle), expected, atol=0.001)


def test_a_log_of_version_2_is_reported_with_what_its_leads_explained(cli, tmp_path):
    folder = shutil.copytree(V2 / "monitor", tmp_path / "monitor")
    assert "put down to the heart" in cli("report", folder).output
    for expected in (V2 / "reported").iterdir():
        assert (folder / expected.name).read_text() == expected.read_text()


@pytest.mark.parametrize("version", [V1, V3])
def test_a_monitors_log_is_reported(cli, tmp_path, version):
    folder = shutil.copytree(version / "monitor", tmp_path / "monitor")
    assert cli("report", folder).exit_code == 0
    assert ("a dose" in (folder / "simulated_report.html").read_text()) == (version == V3)
    for expected in (version / "reported").iterdir():
        assert (folder / expected.name).read_text() == expected.read_text()
    assert 'class="involved"' in (folder / "simulated_report.html").read_text()


@pytest.mark.parametrize("version", [V1, V2, V3])
def test_a_monitors_log_is_carried_on(world, tmp_path, version):
    folder = shutil.copytree(version / "monitor", tmp_path / "monitor")
    tables = [f"SELECT * FROM {name}" for name in ("seconds", "excerpts", "setup")]
    before, stream = [query(folder, each) for each in tables], setup_in(folder).stream
    cot = Cot(world, folder, None, source=lambda _: Carried(stream))
    assert cot.session.detection.model.fingerprint == setup_in(folder).model_fingerprint
    n_events = len(cot.session.detection.recent.events())
    samples = np.resize(stored_signal(), (len(stream.ch_names), stored_signal().shape[1]))
    cot.session.detection.push(Chunk(samples, world.now))
    cot.stop()
    assert (cot.logs.log.failure, query(folder, "PRAGMA user_version")) == (None, [(3,)])
    after = [query(folder, each) for each in tables]
    assert [rows[: len(old)] for rows, old in zip(after, before, strict=True)] == before
    assert len(after[0]) > len(before[0])
    if version == V1:
        assert (len(cot.session.detection.recent.events()), cot.told[0]["id"]) == (n_events + 1, 2)


class Carried(Source):
    def __init__(self, stream):
        super().__init__()
        self._stream = stream

    def describe(self, known, whose):
        return self._stream

    start = pull = look = lambda *_: None


def test_a_review_finds_its_recordings_gives_its_verdicts_and_is_carried_on(cli, tmp_path):
    for name in ("review", "monitor"):
        shutil.copytree(V1 / name, tmp_path / name)
    review = tmp_path / "review"
    write_signals(review / "discharge.edf", [stored_signal()], NAMES, 64, None, SIMULATOR)
    cotside.add_verdicts(review, review / "discharge.edf", "Script A", [(86, 90, "clean")])
    assert cli("review", review, "--export", "--blind").exit_code == 0

    def verdicts(stem):
        lines = (review / f"reviewed/{stem}_verdicts.tsv").read_text().splitlines()[1:]
        return [" ".join(line.split("\t")[:5]) for line in lines]

    assert verdicts("discharge") == [
        "0.00 5.00 clean script A own",
        "5.00 4.00 artefact script A near_miss",
        "9.00 26.00 clean script A own",
        "35.00 25.00 seizure script B blind",
        "35.00 30.00 seizure script A event",
        "60.00 5.00 not_seizure script B blind",
        "65.00 5.00 clean script A own",
        "82.00 4.00 unsure script A own",
        "86.00 4.00 clean script A own",
    ]
    assert verdicts("simulated") == ["35.00 30.00 seizure script A event"]


def test_a_review_of_version_2_keeps_its_adjudication_and_who_is_blind(tmp_path):
    store = VerdictStore(shutil.copytree(V2 / "review", tmp_path / "review"))
    (key,) = store.step_counts()
    assert [(each.reader, each.onset_s, each.action, each.basis) for each in store.steps(key)][
        2:
    ] == [
        ("script B", 35, "seizure", "blind"),
        ("script B", 50, "not_seizure", "blind"),
        ("script C", 50, "seizure", "adjudication"),
    ]
    assert [store.sight(key, f"script {name}").facts for name in "AB"] == [{"seen"}, {"blind"}]


@pytest.mark.parametrize(
    ("version", "words"), [(V1, ("cnn", "--window", 29)), (V2, ("default", "--steps", 4))]
)
def test_an_unfinished_run_goes_on_to_what_its_release_made_of_it(cli, tmp_path, version, words):
    run, ward = (
        write_run(version / "unfinished-run", tmp_path / "run"),
        write_ward(tmp_path / "ward"),
    )
    model = tmp_path / "m.cotside"
    printed = cli("train", words[0], ward, *words[1:], "--preset", "quick", "--out", run)
    assert "Resuming from the last finished epoch" in printed.output
    assert cli("export", run, "--no-prune", "--out", model).exit_code == 0
    expected = json.loads((version / "unfinished-probabilities.json").read_text())
    np.testing.assert_allclose(probabilities(model), expected, atol=0.01)


@pytest.mark.filterwarnings("ignore::cotside.CotsideWarning")
def test_imported_networks_and_a_run_of_a_users_class_give_what_they_gave(tmp_path):
    own = cotside.export(V3 / "own-run", tmp_path / "own.cotside").path
    for name, expected in json.loads((V3 / "probabilities.json").read_text()).items():
        found = probabilities(own if name == "own" else V3 / f"{name}.cotside")
        np.testing.assert_allclose(found, expected, atol=0.001)


@pytest.mark.parametrize("method", ["default", "statenet", "cnn-rf"])
def test_runs_and_bundles_of_the_enriched_recipe_give_what_they_gave(tmp_path, method):
    folder = V3 / f"enriched-{method}"
    expected = json.loads((folder / "probabilities.json").read_text())
    exported = cotside.export(folder / "run", tmp_path / "m.cotside", prune=False).path
    for bundle in (folder / "m.cotside", exported):
        np.testing.assert_allclose(probabilities(bundle), expected, atol=0.01)
