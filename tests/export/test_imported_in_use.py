"""An imported network in every command, with its own filter or a fixed montage."""

import json
from fractions import Fraction

import numpy as np
import pytest
from scipy import signal

import cotside
from cotside.conditioning.front_end import FrontEnd
from cotside.recording.edf.writing import write_signals
from cotside.recording.montage import choose_montage
from cotside_trainer.methods.own.options import NetworkOptions
from cotside_trainer.methods.own.sections import read_sections
from tests.cohorts import infant
from tests.edge.model.test_backends import fresh, plug  # noqa: F401
from tests.graphs import N_TIMES, WINDOW_S, imported, loudness, node, quietly
from tests.monitors import Monitor

SOS = signal.cheby2(6, 80, (0.5, 32), "bandpass", fs=256, output="sos")
EEG = infant(1, duration_s=60)
NAMES = [name.removeprefix("EEG ").removesuffix("-Ref") for name in EEG.ch_names]
FIXED = "C3-P3,Fz-Cz,T4-C4"


def prepared(samples, sfreq, n_chunks=1, **options):
    settings, _ = NetworkOptions(32, 4, "each", **options).settings()
    front_end = FrontEnd(settings, Fraction(sfreq), choose_montage(["C3-P3"]), None)
    blocks = map(front_end.push, np.array_split(samples[np.newaxis], n_chunks, axis=1))
    return np.concatenate([block.samples[0, 0] for block in blocks if block])


def tones(times_s):
    return sum(30 * np.sin(2 * np.pi * hertz * times_s) for hertz in (0.3, 0.9, 3, 11))


@pytest.mark.parametrize("sfreq", [256, 100, 500, Fraction(1000, 3)])
def test_its_own_filter_is_scipys_at_any_rate_with_any_offset_in_any_chunks(sfreq):
    samples = 20_000 + tones(np.arange(round(30 * sfreq)) / float(sfreq))
    delay_s = 10 / 32 + (10 / min(float(sfreq), 256) if sfreq != 256 else 0)
    times_s = np.arange(30 * 256) / 256 - delay_s
    expected = signal.sosfilt(SOS, tones(times_s.clip(min=0)))[::8] + 2  # It lets 1e-4 of DC by.
    found = prepared(samples, sfreq, sos=SOS, sos_sfreq=256)
    np.testing.assert_allclose(found[32:], expected[32:], atol=0.5)
    np.testing.assert_array_equal(prepared(samples, sfreq, 71, sos=SOS, sos_sfreq=256), found)


def test_its_own_filter_recovers_from_a_gap_and_none_keeps_the_offset():
    samples = 100 + tones(np.arange(30 * 100) / 100)
    assert prepared(samples, 100, band="none")[32:].mean() == pytest.approx(100, abs=1)
    whole = prepared(samples, 100, sos=SOS, sos_sfreq=256)
    samples[500:700] = np.nan
    found = prepared(samples, 100, sos=SOS, sos_sfreq=256)
    assert not found[5 * 32 : 7 * 32].any()
    np.testing.assert_allclose(found[-64:], whole[-64:], atol=0.2)


@pytest.mark.parametrize(
    "form",
    [
        {},
        {"delimiter": ",", "header": "b0,b1,b2,a0,a1,a2", "comments": ""},
        {"delimiter": "\t", "newline": "\r\n", "header": "Chebyshev, order 6"},
    ],
)
def test_sections_are_read_as_people_save_them(tmp_path, form):
    np.savetxt(path := tmp_path / "sos.txt", SOS, **form)
    np.testing.assert_array_equal(read_sections(path, 256.0).sections, SOS)
    path.write_text(path.read_text().replace(",", ";").replace(".", ","), "utf-16")
    np.testing.assert_array_equal(read_sections(path, 256.0).sections, SOS)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1 0 0 1 -2.1 1.1", "unstable: section 1"),
        ("1 0 0 1 0 0\n1 0 0 1 0 1", "unstable: section 2"),
        ("1 0 0 0 0 0", "is no filter"),
        ("1 0 0 1 nan 0", "is no filter"),
        ("1 0 0 1 0 0\n1 0 0 1 0", "line 2"),
        ("1 0 0 1 0 0\n1 0 O 1 0 0", "line 2"),
        ("# a0 a1 a2 b0 b1 b2\n1 0 0 1 0.5 0", "columns in another order"),
        ("# nothing", "no second-order sections"),
    ],
)
def test_a_filter_that_cannot_be_right_is_refused(tmp_path, text, cause):
    (tmp_path / "sos.txt").write_text(text)
    with pytest.raises(cotside.CotsideError, match=f"sos.txt: .*{cause}"):
        read_sections(tmp_path / "sos.txt", 256.0)


def test_a_filter_without_its_gain_is_doubted():
    with pytest.warns(cotside.CotsideWarning, match="overall gain"):
        NetworkOptions(32, 4, "each", sos=SOS * [9, 9, 9, 1, 1, 1], sos_sfreq=256).settings()


@pytest.fixture(scope="module")
def fixed(tmp_path_factory):
    model, folder = loudness(("n", 3, N_TIMES)), tmp_path_factory.mktemp("fixed")
    fills = {"strict": None, "filled": "zeros"}
    return {n: imported(model, folder, n, channels=FIXED, fill=fill) for n, fill in fills.items()}


def detected(model, samples=None, names=NAMES):
    samples = EEG.signal() if samples is None else samples
    return quietly(cotside.detect, samples, model, sfreq=64, ch_names=names)


def with_fz_dead(first_s=20, stop_s=30):
    samples = EEG.signal()
    samples[NAMES.index("Fz"), first_s * 64 : stop_s * 64] = 0
    return samples


def test_a_fixed_montage_is_made_from_whatever_the_recording_has(fixed):
    of = dict(zip(NAMES, EEG.signal(), strict=True))
    bipolar = [of["C4"] - of["T4"], of["O1"], of["Fz"] - of["Cz"], of["C3"] - of["P3"]]
    result = detected(fixed["strict"], np.array(bipolar), ["C4-T8", "O1", "Fz-Cz", "EEG C3-P3"])
    assert (",".join(result.channels), len(result.warnings)) == (FIXED, 1)
    np.testing.assert_allclose(
        result.trace.probability, detected(fixed["strict"]).trace.probability
    )
    with pytest.raises(cotside.CotsideError, match="leave out --montage"):
        cotside.Detector(fixed["strict"], 64, NAMES, montage="double-banana")


def test_a_lone_electrode_is_taken_against_the_recordings_reference(tmp_path):
    model = imported(loudness(("n", 2, N_TIMES)), tmp_path, channels=["C3", "C4"])
    found = detected(model, names=[f"{name}-A1" for name in NAMES]).trace.probability
    np.testing.assert_array_equal(found, detected(model).trace.probability)
    assert not detected(model, EEG.signal()[:2], ["C3-P3", "C4-P4"]).evaluated_s


def test_a_faulty_channel_of_a_fixed_montage_is_no_signal_and_is_named(fixed):
    result = detected(fixed["strict"], with_fz_dead())
    assert "".join(each[0] for each in result.trace.status[18:36]) == "oo" + "n" * 10 + "wwwooo"
    assert "lacked Fz-Cz for 10 s (flat), so that time has no signal" in str(result.warnings)
    assert "C3-P3" not in str(result.warnings)


@pytest.mark.parametrize("lost", ["dead", "absent", "all absent"])
def test_without_one_of_its_channels_nothing_is_evaluated(fixed, lost):
    kept = {"absent": NAMES.copy(), "all absent": ["O1", "O2"]}.get(lost, NAMES)
    rows = [
        row for row, name in enumerate(NAMES) if name in kept and (name, lost) != ("Fz", "absent")
    ]
    result = detected(fixed["strict"], with_fz_dead(0, 60)[rows], [NAMES[row] for row in rows])
    assert (set(result.trace.status), result.evaluated_s) == ({"no_signal"}, 0)
    assert f"Fz-Cz for 1 min ({'flat' if lost == 'dead' else 'no data'})" in str(result.warnings)


def test_zeros_stand_in_only_if_the_user_chose_so_and_that_is_said(fixed):
    rows = [row for row, name in enumerate(NAMES) if name != "Fz"]
    absent = detected(fixed["filled"], EEG.signal()[rows], [NAMES[row] for row in rows])
    dead = detected(fixed["filled"], with_fz_dead(0, 60))
    assert set(absent.trace.n_channels[WINDOW_S:]) == {2}
    np.testing.assert_array_equal(absent.trace.probability, dead.trace.probability)
    whole = detected(fixed["filled"]).trace.probability
    assert np.all((dead.trace.probability < whole)[WINDOW_S:])
    assert "Fz-Cz for 1 min (no data), which was filled with zeros" in str(absent.warnings)


def test_the_monitor_names_the_channel_and_gives_the_trace_of_detect(
    cli, fixed, tmp_path, monkeypatch
):
    monkeypatch.delenv("COTSIDE_CACHE")  # In an empty one, the monitor would compile anew.
    path, model = tmp_path / "night.edf", fixed["strict"].path
    write_signals(path, [with_fz_dead(50, 60)], NAMES, 64, None, "simulated")
    assert cli("detect", path, "--model", model, "--out", tmp_path / "file").exit_code == 0
    words = ("--replay", path, "--speed", "inf", "--model", model, "--out", tmp_path / "live")
    with Monitor(*words, "--hold") as monitor:
        assert "No usable EEG in Fz-Cz" in monitor.awaited(kind="no_signal")["message"]
        state = monitor.state()
        monitor.process.terminate()
        monitor.wait()
    assert [lead["fault"] for lead in state["leads"]] == [None, "flat", None]
    assert "uncalibrated" in str(state["notes"])
    for folder in ("file", "live"):
        report = (tmp_path / folder / "night_report.html").read_text()
        assert "The model is uncalibrated" in report
        assert "Without Fz-Cz: flat" in report
    traces = {(tmp_path / each / "night_trace.tsv").read_text() for each in ("file", "live")}
    assert len(traces) == 1
    exported = cli("review", tmp_path / "live", "--out", tmp_path / "review", "--export")
    assert exported.exit_code == 0, exported.output


def test_doctor_and_profile_run_a_montage_that_the_simulator_lacks(cli, tmp_path):
    model = imported(loudness(("n", 2, N_TIMES)), tmp_path, channels="FC1-CP1,FC2").path
    checked = cli("doctor", "--model", model)
    assert (checked.exit_code, "uncalibrated" in checked.output) == (0, True)
    timed = json.loads(cli("profile", "--model", model, "--seconds", 5, "--json").stdout)
    assert (timed["n_channels"], timed["stages"]["features"]["p50_ms"] > 0) == (2, True)


def test_an_event_names_the_channels_that_scored(tmp_path):
    samples = infant(1, 60, n_seizures=0).signal()
    samples[NAMES.index("Fz"), 20 * 64 : 45 * 64] += 200 * np.sin(np.arange(25 * 64) / 5)
    (event,) = detected(imported(loudness(), tmp_path, threshold=0.99), samples).events
    assert event.channels == ("Fz-Cz",)


def test_an_output_that_stops_being_a_probability_is_a_failure_and_no_seizure(tmp_path):
    nodes = [node("Div", ["mean", "most"], ["score"])]
    model = loudness(then=nodes, most=np.float32(700))
    samples = EEG.signal()
    samples[NAMES.index("Fz"), 20 * 64 : 45 * 64] += 1400 * np.sin(np.arange(25 * 64) / 5)
    result = detected(imported(model, tmp_path, output="probability"), samples)
    assert "THE MODEL FAILED" in str(result.warnings)
    assert result.trace.status[35] == "no_signal"


@pytest.mark.parametrize(
    ("shape", "channels"),
    [
        (("n", 1, 1, N_TIMES), "each"),
        ((5, 1, N_TIMES), "each"),
        (("n", "c", N_TIMES), "any"),
        (("n", N_TIMES, 3), FIXED),
    ],
)
def test_it_runs_on_a_double_of_tensorrt(plug, tmp_path, shape, channels):  # noqa: F811
    model = imported(loudness(shape, rows=5 * (shape[0] == 5)), tmp_path, channels=channels)
    plug()
    found = detected(cotside.load_model(model.path, backend="tensorrt"), with_fz_dead())
    np.testing.assert_allclose(
        found.trace.probability, detected(model, with_fz_dead()).trace.probability, atol=1e-6
    )
