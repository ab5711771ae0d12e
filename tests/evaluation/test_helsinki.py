"""``make helsinki`` on a few simulated infants, from a stand-in for the archive."""

import json
from dataclasses import replace

import pytest
from click.testing import CliRunner

import cotside
from cotside.labels.patients import patient_digest
from cotside.model.bundle import DEFAULT_BUNDLE, LOGISTIC, read_bundle
from cotside_evaluation.default_model import helsinki
from cotside_export.writing import write_bundle
from cotside_trainer.catalogue import METHODS
from cotside_trainer.estimating.forecast import Forecast
from cotside_trainer.recipes.enriched import fit_enriched
from tests.archive import serving
from tests.cohorts import write_helsinki

KNOWN = ("eeg1", "eeg2")


@pytest.fixture
def make(tmp_path, monkeypatch):
    """In two folds, with small batches, beside a model that has learned from two infants."""
    write_helsinki(tmp_path / "archive", 6, duration_s=60)
    bundle, presets = read_bundle(DEFAULT_BUNDLE), METHODS["default"].presets
    training = replace(bundle.manifest.training, patients=tuple(map(patient_digest, KNOWN)))
    bundle = replace(bundle, manifest=replace(bundle.manifest, training=training))
    write_bundle(bundle, tmp_path / "bundled.cotside")
    monkeypatch.setattr(helsinki, "DEFAULT_BUNDLE", tmp_path / "bundled.cotside")
    monkeypatch.setattr(helsinki, "N_FOLDS", 2)
    monkeypatch.setitem(presets, "paper", replace(presets["paper"], batch_size=16))
    with serving(tmp_path / "archive") as archive:
        words = ["--data", tmp_path / "data", "--out", tmp_path / "out", "--mirror", archive.url]
        words += ["--steps", 4, "--jobs", 1]
        yield lambda *more: CliRunner().invoke(
            helsinki.main, list(map(str, [*words, *more])), catch_exceptions=False
        )


def test_it_goes_from_the_archive_to_a_report_and_a_model_and_resumes(make, tmp_path, monkeypatch):
    out, fit, fitted = tmp_path / "out", fit_enriched.fit_pupil, []

    def fit_or_stop(*arguments, **options):
        fitted.append(arguments[-1].parents[2].name)
        if fitted[-1] == "fold-2" and fitted.count("fold-2") == 1:
            raise KeyboardInterrupt
        fit(*arguments, **options)

    monkeypatch.setattr(fit_enriched, "fit_pupil", fit_or_stop)
    assert make().exit_code != 0
    assert not (out / "report.html").exists()
    fitted[:] = ["fold-2"]
    resumed = make()
    assert resumed.exit_code == 0, resumed.output
    assert "Downloading" not in resumed.output
    assert set(fitted) == {"fold-2", "final"}

    systems = json.loads((out / "metrics.json").read_text())["systems"]
    flags = [
        {p["patient"]: p["in_training"] for p in each["patients"]} for each in systems.values()
    ]
    new = dict.fromkeys(["eeg3", "eeg4", "eeg5", "eeg6"], False)
    assert flags == [new | dict.fromkeys(KNOWN, False), new | dict.fromkeys(KNOWN, True), new, new]
    report = (out / "report.html").read_text()
    for text in ("WAS TRAINED ON 2 of these 6", "paper 0.918", "smaller form: --steps 4 in place"):
        assert text in report

    model, folds = read_bundle(out / "helsinki.cotside"), list(out.glob("default/fold-*/*.cotside"))
    (data,) = model.manifest.training.data
    assert (data.name, data.n_patients) == ("helsinki (simulated)", 6)
    assert model.manifest.results["cross_validated_auroc_18_channels"] == pytest.approx(
        systems["retrained"]["metrics"]["auroc"]["value"], abs=1e-3
    )
    assert (model.manifest.events, model.array(LOGISTIC).tolist()) in [
        (each.manifest.events, each.array(LOGISTIC).tolist()) for each in map(read_bundle, folds)
    ]
    assert "ok" in cotside.detect(tmp_path / "data/eeg1.edf", out / "helsinki.cotside").trace.status


def test_its_estimate_has_every_model_in_one_round_and_trains_none(make, tmp_path, monkeypatch):
    shown = []
    monkeypatch.setattr(Forecast, "show", lambda forecast, _: shown.extend(forecast.stages))
    assert make("--estimate").exit_code == 0
    labels = [stage.label for stage in shown if stage.label.startswith(("Training", "Scoring"))]
    assert labels == ["Training default", "Scoring", "Scoring given models"]
    assert not (tmp_path / "out").exists()
