"""``cotside.load_dataset``, and what the public functions give back."""

import inspect
import pickle
import re
from pathlib import Path

import mne
import numpy as np
import pytest
from torch.utils.data import DataLoader

import cotside
from cotside_trainer.data.folds import patient_folds
from tests.cohorts import cases_in, infant

INFANTS = [infant(seed, duration_s=80) for seed in range(4)]
SIGNALS, NAMES = [each.signal() for each in INFANTS], INFANTS[0].ch_names
SEIZURES = [[(s.onset_s, s.onset_s + s.duration_s) for s in each.seizures] for each in INFANTS]
ARRAYS = {"sfreq": 64, "ch_names": NAMES}


def raw_of(number, annotated=False):
    info = mne.create_info(NAMES, 64, "eeg")
    raw = mne.io.RawArray(SIGNALS[number] * 1e-6, info, first_samp=640, verbose="error")
    ((onset, end),) = SEIZURES[number]
    return raw.set_annotations(
        mne.Annotations(onset, end - onset, "seizure") if annotated else None
    )


def test_every_form_of_a_recording_and_its_labels_gives_the_same_windows(tmp_path):
    ((onset, end),) = SEIZURES[0]
    classes = (np.arange(80) >= onset) & (np.arange(80) < end)
    INFANTS[0].write(tmp_path / "a.edf", tmp_path / "a.tsv")
    with pytest.warns(cotside.CotsideWarning, match="cropped by 10 s"):
        cropped = cotside.load_dataset(raw_of(0), tmp_path / "a.tsv")
    first, *others = (
        each.windows(32, 8).arrays()
        for each in (
            cotside.load_dataset(SIGNALS[0], SEIZURES[0], **ARRAYS),
            cotside.load_dataset([SIGNALS[0]], [classes], **ARRAYS),
            cotside.load_dataset(SIGNALS[0] / 1000, classes.repeat(64), unit="mV", **ARRAYS),
            cropped,
            cotside.load_dataset(raw_of(0, annotated=True)),
            cotside.load_dataset(tmp_path / "a.edf", SEIZURES[0]),
            cotside.load_dataset(tmp_path),
        )
    )
    assert (first[0].shape[1:], first[0].dtype, set(first[1])) == ((18, 256), np.float32, {0, 1})
    for samples, labels in others:
        np.testing.assert_allclose(samples, first[0], atol=0.3)
        np.testing.assert_array_equal(labels, first[1])


@pytest.mark.parametrize(
    ("labels", "options", "cause"),
    [
        (None, {}, "neither labels nor annotations"),
        ([(30, 10)], {}, "not after its start"),
        ([(90, 100)], {}, "lasts 80 s"),
        ((10, 30), {}, "lasts 80 s, but has 2 labels"),
        ([2] * 80, {}, "a class must be"),
        ([(1, 2, 3)], {}, "have the shape"),
        ([("a", "b")], {}, "not numbers"),
        ([], {"sfreq": None}, "needs sfreq and ch_names"),
        ([], {"patients": ["a", "b"]}, "an item for each"),
        ([], {"colour": "red"}, 'unknown option "colour"'),
    ],
)
def test_what_cannot_be_labels_is_refused(labels, options, cause):
    with pytest.raises(cotside.CotsideError, match=cause):
        cotside.load_dataset(SIGNALS[0], labels, **ARRAYS | options)


def test_patients_are_never_guessed_silently_and_a_copy_is_refused():
    with pytest.warns(cotside.CotsideWarning, match="a patient of its own") as caught:
        assert len(cotside.load_dataset(SIGNALS, SEIZURES, **ARRAYS).patients) == 4
    assert caught[0].filename == __file__
    with pytest.raises(cotside.CotsideError, match="the same recording as recording-1"):
        cotside.load_dataset([SIGNALS[0]] * 2, [[], []], patients=["a", "b"], **ARRAYS)


def test_folds_keep_a_patient_together_and_are_those_of_evaluate(cohort):
    dataset = cotside.load_dataset(SIGNALS, SEIZURES, patients=["a", "b", "A", "c"], **ARRAYS)
    sides = sorted((test.patients, len(test), len(rest)) for rest, test in dataset.folds(3))
    assert sides == [(("a",), 2, 2), (("b",), 1, 3), (("c",), 1, 3)]
    theirs = [tuple(c.name for c in fold.test) for fold in patient_folds(cases_in(cohort), 4, 7)]
    assert [test.recordings for _, test in cotside.load_dataset(cohort).folds(seed=7)] == theirs


def test_windows_suit_a_data_loader_and_say_where_they_are_from():
    samples = SIGNALS[1].copy()
    samples[0, 40 * 64 :] = 0
    dataset = cotside.load_dataset([SIGNALS[0], samples], SEIZURES[:2], patients=[7, 8], **ARRAYS)
    windows = pickle.loads(pickle.dumps(dataset.windows(32, 8, ["C3-P3", "C4-P4"], step=4)))
    batch, labels = next(iter(DataLoader(windows, batch_size=5)))
    assert (batch.shape, labels.tolist()) == ((5, 2, 256), windows.labels[:5].tolist())
    assert (windows.onsets[:2].tolist(), set(windows.patients)) == ([0, 4], {"7", "8"})
    assert windows.weights[windows.labels == 1].sum() == pytest.approx(0.5)
    together, alone = dataset.windows(32, 8), dataset.windows(32, 8, "each")
    np.testing.assert_array_equal(alone.arrays()[0][:, 0], np.vstack([x for x, _ in together]))
    with pytest.raises(cotside.CotsideError, match="from 16 to 18 usable channels"):
        together.arrays()


def test_recordings_in_memory_go_all_the_way_and_each_result_shows_itself(tmp_path, capsys):
    recordings, patients = [*SIGNALS[:3], raw_of(3)], ["<b>", "c", "d", "e"]
    dataset = cotside.load_dataset(recordings, SEIZURES, patients=patients, **ARRAYS)
    run = cotside.train("heuristic", dataset, tmp_path / "<run>", window=8, progress=False)
    model = cotside.export(run, tmp_path / "<m>.cotside", description="<i>", progress=False)
    result = cotside.evaluate(dataset, tmp_path / "scores", models=model, jobs=1, progress=False)
    assert capsys.readouterr().out == ""
    assert result.metrics["<m>"]["auroc"].value > 0.7
    assert "WAS TRAINED ON 4 of these 4" in result.warnings[0]
    shown = {
        dataset: "4 recordings of 4 patients",
        dataset.windows(32, 8): "of seizure",
        run: "alidation error",
        model: "heuristic",
        result: "AUROC",
    }
    for each, text in shown.items():
        assert text in repr(each)
        assert text in each._repr_html_()
        assert not re.search("<(run|m|b|i)>", each._repr_html_())


def test_a_wrong_argument_is_named_before_any_work(cohort, tmp_path):
    dataset = cotside.load_dataset(cohort)
    for options, cause in (
        ({"rule": "any"}, "give rule to load_dataset"),
        ({"stpes": 5}, 'unknown option "stpes"'),
        ({"seed": -1}, "--seed"),
        ({"window": 1.5}, "--window"),
        ({"preset": "fast"}, "unknown preset"),
    ):
        with pytest.raises(cotside.CotsideError, match=cause):
            cotside.train("heuristic", dataset, tmp_path / "run", **options)
    assert not list(tmp_path.iterdir())


def test_the_public_names_are_few_typed_and_documented():
    stub = Path(cotside.__file__).with_suffix(".pyi").read_text()
    assert sorted(re.findall(r" as ([A-Za-z]\w*)", stub)) == sorted(cotside.__all__)
    assert len(cotside.__all__) <= 20
    for function in filter(inspect.isfunction, (getattr(cotside, n) for n in cotside.__all__)):
        for name, parameter in inspect.signature(function).parameters.items():
            assert f"{name}:" in function.__doc__
            assert parameter.annotation is not parameter.empty
