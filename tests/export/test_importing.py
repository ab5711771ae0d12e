"""``cotside import``: the forms in which a graph comes, and what is wrong with some."""

import json
import subprocess
import sys

import numpy as np
import onnx
import pytest
from onnx import TensorProto
from scipy import signal, special

import cotside
from cotside.model.bundle import LOGISTIC, read_bundle
from cotside_export import onnx_file
from cotside_export.operators import not_for_tensorrt
from tests.bundles import repack, unpack
from tests.cohorts import infant
from tests.graphs import (
    ENDINGS,
    FLAGS,
    N_TIMES,
    SFREQ,
    WINDOW_S,
    graph,
    imported,
    log_odds_of,
    loudness,
    node,
    quietly,
)

EEG = infant(1, duration_s=40)
SAMPLES, NAMES = EEG.signal(), EEG.ch_names
PAIR = "C3-P3,Fz-Cz"


def trace(model, chunk=None):
    detector = cotside.Detector(model, 64, NAMES)
    parts = np.array_split(SAMPLES, chunk or 1, axis=1)
    return np.concatenate([detector.push(part).trace.probability for part in parts])[WINDOW_S - 1 :]


def windows(channels="any", **preparation):
    dataset = cotside.load_dataset(SAMPLES, [], sfreq=64, ch_names=NAMES)
    return dataset.windows(SFREQ, WINDOW_S, channels, **preparation).arrays()[0]


@pytest.fixture(scope="module")
def expected():
    return special.expit(log_odds_of(windows(), axis=2).max(axis=1))


FORMS = {
    **{kind: (loudness(then=ending), {"output": kind}) for kind, ending in ENDINGS.items()},
    "a stated batch": (loudness((1, 1, N_TIMES)), {}),
    "a batch of one": (loudness((1, 1, N_TIMES), rows=1), {}),
    "a batch of seven": (loudness((7, 1, N_TIMES), rows=7), {}),
    "a batch of 64": (loudness((64, 1, N_TIMES), rows=64), {}),
    "an image": (loudness(("n", 1, 1, N_TIMES)), {}),
    "a last axis": (loudness(("n", 1, N_TIMES, 1)), {}),
    "channels last": (loudness(("n", N_TIMES, 1)), {}),
    "no channel axis": (loudness(("n", N_TIMES)), {}),
    "free axes": (loudness(("n", "c", "t")), {}),
    "no stated shape": (loudness(None), {}),
    "doubles": (loudness(kind=TensorProto.DOUBLE), {}),
    "an old opset": (loudness(opset=9), {}),
    "a deep output": (loudness(then=[node("Unsqueeze", ["logit", "at"], ["score"])], at=[2]), {}),
    "a flat output": (loudness(then=[node("Squeeze", ["logit", "at"], ["score"])], at=[1]), {}),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_graph_gives_the_same_trace_in_any_chunks(form, expected, tmp_path):
    model, options = FORMS[form]
    bundle = imported(model, tmp_path, smoothing=1, **options)
    np.testing.assert_allclose(trace(bundle), expected, atol=1e-5)
    np.testing.assert_array_equal(trace(bundle, 57), trace(bundle))
    size = {"a batch of one": 1, "a batch of seven": 7, "a batch of 64": 64}.get(form)
    assert read_bundle(bundle.path).manifest.wiring.batch_size == size


@pytest.mark.parametrize("pool", ["mean", "soft"])
def test_the_channels_scores_can_be_pooled_otherwise(pool, tmp_path):
    each = log_odds_of(windows(), axis=2).astype(float)
    soft = special.expit(np.sum(special.softmax(each, axis=1) * each, axis=1))
    found = trace(imported(loudness(), tmp_path, smoothing=1, pool=pool))
    np.testing.assert_allclose(found, special.expit(each).mean(1) if pool == "mean" else soft, 1e-5)


def test_it_sees_the_windows_that_a_training_loop_was_given(tmp_path):
    preparation = {"band": (1, 8), "clip": 20, "scale": 2.5}
    given = windows(**preparation)
    assert np.abs(given).max() == 50
    model = loudness(("n", "c", N_TIMES))
    found = trace(imported(model, tmp_path, smoothing=1, channels="any", **preparation))
    np.testing.assert_allclose(found, special.expit(log_odds_of(given, (1, 2))), atol=1e-5)


@pytest.mark.parametrize("shape", [("n", 2, N_TIMES), ("n", N_TIMES, 2), ("n", 1, 2, N_TIMES)])
def test_named_channels_come_in_their_order(shape, tmp_path):
    last = node("Gather", ["eeg", "one"], ["second"], axis=shape.index(2))
    nodes = [last, node("Flatten", ["second"], ["row"]), node("MatMul", ["row", "w"], ["score"])]
    weights = np.linspace(0, 0.002, N_TIMES, dtype="f4")[:, np.newaxis]
    model = imported(graph(nodes, shape, one=1, w=weights), tmp_path, channels=PAIR, smoothing=1)
    expected = special.expit(windows("Fz-Cz")[:, 0] @ weights[:, 0])
    np.testing.assert_allclose(trace(model), expected, atol=1e-5)


def with_external_data(folder):
    weights = np.full((N_TIMES, 1), 0.1 / N_TIMES, "f4")
    nodes = [node("Abs", ["eeg"], ["size"]), node("MatMul", ["size", "w"], ["scaled"])]
    model = graph([*nodes, node("Sub", ["scaled", "bar"], ["score"])], w=weights, bar=np.float32(3))
    model.graph.node[0].doc_string = "File secret/net.py, line 3"
    folder.mkdir()
    onnx.save(model, folder / "n.onnx", save_as_external_data=True, location="w", size_threshold=0)
    return folder / "n.onnx"


def test_external_weights_enter_the_bundle_and_an_exporters_notes_do_not(cli, tmp_path, expected):
    path, out = with_external_data(tmp_path / "net"), tmp_path / "m.cotside"
    result = cli("import", path, *FLAGS, "--smoothing", 1, "--out", out)
    assert "is uncalibrated" in result.stderr
    (tmp_path / "net/w").unlink()
    np.testing.assert_allclose(trace(out), expected, atol=1e-5)
    manifest, members = unpack(out)
    assert (manifest["architecture"], manifest["format_version"]) == ("n", 3)
    assert b"secret" not in members["network.onnx"]


@pytest.mark.parametrize("way", ["up", "absolute", "link", "missing", "cut"])
def test_external_data_must_lie_whole_in_the_graphs_folder(cli, tmp_path, way):
    path = with_external_data(tmp_path / "net")
    model, data = onnx.load(path, load_external_data=False), (tmp_path / "net/w").read_bytes()
    (tmp_path / "net/w").rename(tmp_path / "w")
    if way == "link":
        (tmp_path / "net/w").symlink_to(tmp_path / "w")
    if way == "cut":
        (tmp_path / "net/w").write_bytes(data[:100])
    for tensor in model.graph.initializer:
        tensor.external_data[0].value = {"up": "../w", "absolute": f"{tmp_path}/w"}.get(way, "w")
    path.write_bytes(model.SerializeToString())
    result = cli("import", path, *FLAGS, "--out", tmp_path / "m.cotside")
    assert {"missing": "is missing", "cut": "cut short"}.get(
        way, "outside the graph"
    ) in result.stderr
    assert not (tmp_path / "m.cotside").exists()


def ending(*nodes, **constants):
    return loudness(then=nodes, **constants)


def two_outputs():
    model = ending(node("Neg", ["logit"], ["score"]))
    model.graph.output.add().CopyFrom(model.graph.output[0])
    model.graph.output[1].name = "logit"
    return model


HUGE = [
    node("Expand", ["logit", "wide"], ["many"]),
    node("ReduceMax", ["many"], ["score"], axes=[1]),
]
BAD = {
    "such as --window 8": (loudness(("n", 1, 256)), ()),
    "check --channels": (loudness(("n", 18, N_TIMES)), ()),
    "any needs a free axis": (loudness(), ("--channels", "any")),
    "(batch, channels, samples)": (loudness(("n", 3, 224, 224, 2)), ()),
    "fails on an input of the shape": (loudness(rows=7), ()),
    "ends in a sigmoid": (loudness(then=ENDINGS["probability"]), ()),
    "ends in a softmax": (loudness(then=ENDINGS["softmax:0"]), ()),
    "not one score for each": (loudness(then=ENDINGS["logits:0"]), ()),
    "has no column 2": (loudness(then=ENDINGS["softmax:0"]), ("--output", "softmax:2")),
    "has no classes": (loudness(), ("--output", "logits:0")),
    "not a probability": (loudness(), ("--output", "probability")),
    "do not add up to 1": (
        ending(*ENDINGS["logits:0"][:2], node("Sigmoid", ["logits"], ["score"])),
        ("--output", "softmax:0"),
    ),
    "not finite": (ending(node("Log", ["logit"], ["score"])), ()),
    "rest of its batch": (
        ending(node("ReduceMean", ["logit"], ["all"]), node("Sub", ["logit", "all"], ["score"])),
        (),
    ),
    "it must give one score": (ending(node("ReduceMax", ["logit"], ["score"])), ()),
    "it has 2 outputs": (two_outputs(), ()),
    "cannot load it": (ending(node("Abacus", ["logit"], ["score"])), ()),
    "over the limit of 536": (
        graph([node("Flatten", ["eeg"], ["logit"]), *HUGE], wide=[2**24, 1, 1]),
        (),
    ),
    "the graph's batch size": (loudness((10**9, 1, N_TIMES)), ()),
    "--output is": (loudness(), ("--output", "softmax")),
    "which is no channel": (loudness(), ("--channels", "C3-P3,ECG")),
    "names T3-T5 twice": (loudness(), ("--channels", "T3-T5,t7-p7")),
    "upper edge of --band": (loudness(), ("--band", 0.5, 40)),
    "whole number": (loudness(), ("--window", 2.5)),
    "--scale is": (loudness(), ("--scale", "nan")),
    "--clip is": (loudness(), ("--clip", -200)),
    "the threshold is": (loudness(), ("--threshold", 2)),
}


@pytest.mark.parametrize("cause", BAD)
def test_bad_input_gets_one_line_and_no_bundle(cli, tmp_path, cause):
    model, flags = BAD[cause]
    onnx.save(model, tmp_path / "n.onnx")
    result = cli("import", tmp_path / "n.onnx", *FLAGS, *flags, "--out", tmp_path / "m.cotside")
    (line,) = result.stderr.splitlines()
    assert (result.exit_code, cause in line, "; " in line) == (1, True, True), line
    assert [path.name for path in tmp_path.iterdir()] == ["n.onnx"]


@pytest.mark.parametrize(
    "flags",
    [
        ("--sos", "f.txt"),
        ("--sos", "f.txt", "--sos-sfreq", 256, "--band", 1, 10),
        ("--fill", "zeros"),
        ("--channels", "any", "--pool", "mean"),
        ("--false-alarms", 1),
        ("--rule", "any"),
    ],
)
def test_flags_that_do_not_go_together_are_refused(cli, tmp_path, flags):
    assert cli("import", "n.onnx", *FLAGS, *flags, "--out", tmp_path / "m.cotside").exit_code == 2


def test_a_damaged_graph_is_refused_or_still_works(tmp_path):
    whole, rng, causes = loudness().SerializeToString(), np.random.default_rng(0), set()
    flips = rng.integers(0, [len(whole), 256], (60, 2)).tolist()
    for content in (b"", whole[:90], *(whole[:k] + bytes([b]) + whole[k + 1 :] for k, b in flips)):
        (tmp_path / "n.onnx").write_bytes(content)
        try:
            files, reads = (tmp_path / "n.onnx", tmp_path / "m.cotside"), {"channels": "each"}
            model = quietly(cotside.import_onnx, *files, sfreq=SFREQ, window=WINDOW_S, **reads)
        except cotside.CotsideError as error:
            causes.add(str(error).split(": ")[1][:17])
        else:
            assert np.isfinite(trace(model)).all()
    assert {"not an ONNX graph", "ONNX Runtime cann"} <= causes


def test_an_oversized_graph_is_refused_with_its_external_data(cli, tmp_path, monkeypatch):
    path = with_external_data(tmp_path / "net")
    monkeypatch.setattr(onnx_file, "MAX_GRAPH_BYTES", path.stat().st_size + 100)
    assert "over the limit" in cli("import", path, *FLAGS, "--out", tmp_path / "m.cotside").stderr


def test_each_load_checks_the_reference_through_the_wiring(tmp_path):
    first = imported(loudness(), tmp_path).path
    manifest, members = unpack(first)
    manifest["wiring"]["scale"] = 1.1
    changed = repack(tmp_path / "changed.cotside", manifest, members)
    assert read_bundle(changed).fingerprint != read_bundle(first).fingerprint
    with pytest.raises(cotside.CotsideError, match="does not reproduce its reference"):
        cotside.load_model(changed)


def test_what_tensorrt_may_not_take_is_a_warning_a_line_and_only_there_a_refusal(cli, tmp_path):
    out, square = tmp_path / "m.cotside", node("Unsqueeze", ["logit", "at"], ["square"])
    onnx.save(ending(square, node("Det", ["square"], ["score"]), at=[2]), tmp_path / "n.onnx")
    doubt = "TensorRT 8.6 is not known to accept this graph's Det"
    assert doubt in cli("import", tmp_path / "n.onnx", *FLAGS, "--out", out).stderr
    assert doubt in cli("info", out).output
    assert np.isfinite(trace(out)).all()
    assert doubt in cli("export", out, "--tensorrt").stderr
    with pytest.raises(cotside.CotsideError, match=doubt):
        cotside.load_model(out, backend="tensorrt")


def test_the_operators_of_tensorrt_8_6_are_known_with_their_limits():
    def doubts(*nodes, opset=17):
        return not_for_tensorrt([graph(nodes, opset=opset).SerializeToString()])

    assert not doubts(*(node(name, [], []) for name in ("Erf", "LayerNormalization", "Elu", "Pad")))
    branch = graph([node("Unique", [], [])]).graph
    assert doubts(
        node("MaxPool", [], [], dilations=[2]),
        node("If", [], [], then_branch=branch),
        node("Gelu", [], [], domain="com.microsoft"),
        opset=20,
    ) == ("MaxPool with dilation", "Unique", "com.microsoft.Gelu", "opset 20")


def test_calibration_undoes_a_scale_and_ends_the_warning(cli, cohort, tmp_path):
    wild = ending(node("Mul", ["logit", "much"], ["score"]), much=np.float32(12))
    plain = imported(loudness(), tmp_path, calibrate=cohort, montage="double-banana")
    onnx.save(wild, tmp_path / "n.onnx")
    out = tmp_path / "wild.cotside"
    result = cli("import", tmp_path / "n.onnx", *FLAGS, "--calibrate", cohort, "--out", out)
    assert ("Calibrated on 8 patients" in result.output, result.stderr) == (True, "")
    assert "not set for 0.5 false alarms an hour" in result.output
    np.testing.assert_allclose(trace(out), trace(plain), atol=0.01)
    assert read_bundle(out).array(LOGISTIC)[0] < 0.5
    assert "Calibration data 1" in cli("info", out).output
    assert not cotside.detect(SAMPLES, out, sfreq=64, ch_names=NAMES).warnings
    scores = cotside.evaluate(cohort, tmp_path / "scores", models=out, jobs=1, progress=False)
    assert scores.metrics["wild"]["specificity"].value > 0.9
    assert scores.metrics["wild"]["sensitivity"].value > 0.6
    assert "WAS CALIBRATED ON 8 of these patients" in str(scores.warnings)


def test_with_enough_hours_the_threshold_keeps_to_a_rate(cli, cohort, tmp_path):
    onnx.save(loudness(), tmp_path / "n.onnx")
    flags = ("--calibrate", cohort, "--false-alarms", 10, "--smoothing", 3)
    printed = cli("import", tmp_path / "n.onnx", *FLAGS, *flags, "--out", tmp_path / "m.cotside")
    assert "For 10 false alarms an hour" in printed.output
    assert read_bundle(tmp_path / "m.cotside").manifest.events.smoothing_s == 3


def test_the_wrong_column_cannot_be_calibrated(cohort, tmp_path):
    with pytest.raises(cotside.CotsideError, match="no higher in seizure"):
        imported(
            loudness(then=ENDINGS["softmax:0"]), tmp_path, output="softmax:1", calibrate=cohort
        )
    assert not (tmp_path / "m.cotside").exists()


WITHOUT_PYTORCH = """
import sys
from importlib.machinery import PathFinder
find, hidden = PathFinder.find_spec, ("torch", "sklearn")
PathFinder.find_spec = lambda name, *more: None if name in hidden else find(name, *more)
import cotside
graph, cohort = sys.argv[1:]
reads = {"sfreq": 32, "window": 4, "channels": "each"}
model = cotside.import_onnx(graph, "m.cotside", calibrate=cohort, **reads)
print(cotside.evaluate(cohort, "scores", models=model, jobs=1))
for call in (lambda: cotside.train("cnn", cohort, "run"), lambda: cotside.export("run", "m")):
    try:
        call()
    except cotside.CotsideError as error:
        print(error)
"""


def test_import_and_evaluate_need_no_pytorch_and_the_others_say_what_to_install(cohort, tmp_path):
    onnx.save(loudness(), tmp_path / "n.onnx")
    command = [sys.executable, "-c", WITHOUT_PYTORCH, "n.onnx", cohort]
    printed = subprocess.check_output(command, cwd=tmp_path, text=True)
    assert "<EvaluationResult m: AUROC 0.9" in printed
    assert printed.count("install the train extra") == 2


def test_a_published_detector_keeps_its_auroc_on_real_newborns(cli, data, tmp_path):
    """It very probably learned from these infants, so this checks the import and not its skill."""
    if not (path := data.parent / "outside-model/stevenson2019.onnx").exists():
        pytest.skip("needs the ONNX graph of Stevenson et al. (2019) beside the data")
    sos, out = tmp_path / "sos.txt", tmp_path / "m.cotside"
    np.savetxt(sos, signal.cheby2(6, 80, (0.5, 32), "bandpass", fs=256, output="sos"))
    flags = ("--sfreq", 32, "--window", 16, "--channels", "each", "--sos", sos, "--sos-sfreq", 256)
    flags += ("--clip", 200, "--scale", 163.8375, "--output", "softmax:1", "--smoothing", 1)
    assert cli("import", path, *flags, "--out", out).exit_code == 0
    printed = cli("evaluate", data / "helsinki", "--model", out, "--jobs", 1, "--out", tmp_path)
    assert "in-sample" in printed.stderr
    found = json.loads((tmp_path / "metrics.json").read_text())["systems"]["m"]["metrics"]
    assert found["auroc"]["value"] == pytest.approx(0.962, abs=0.02)
