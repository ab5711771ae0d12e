import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from cotside_kernels import canceller as rules
from cotside_kernels.canceller import Canceller

SFREQ = 32
TIMES_S = np.arange(40 * SFREQ) / SFREQ
GAINS = np.array([[1.0], [-0.6], [0.3], [0.0]])


def background(rms_uv=10, seed=0):
    white = np.random.default_rng(seed).normal(size=(len(GAINS), len(TIMES_S)))
    noise = np.fft.irfft(np.fft.rfft(white) / (np.fft.rfftfreq(len(TIMES_S), 1 / SFREQ) + 0.5))
    return rms_uv * noise / noise.std()


def line(hertz, size_uv=40):
    return size_uv * GAINS * np.sin(2 * np.pi * np.cumsum(hertz + 0 * TIMES_S) / SFREQ)


def cancelled(signals, n_chunks=1):
    out, canceller = signals.astype(np.float32), Canceller(SFREQ, len(signals))
    chunks = [each.copy() for each in np.split(out, n_chunks, axis=1)]
    acted = np.concatenate([canceller(chunk) for chunk in chunks])
    return np.hstack(chunks), acted


def left_by_second(signals, added):
    """The share of the added power."""
    errors = cancelled(signals + added)[0] - signals
    return (errors**2).reshape(len(errors), -1, SFREQ).mean(axis=(0, 2)) / (added**2).mean()


def plain_canceller(signals):
    """For one line, which passes one of the tests that make it sure."""
    times, out = np.arange(SFREQ), signals.copy()
    taper, hertz = np.sin(np.pi * (times + 0.5) / SFREQ) ** 2, np.arange(5, 17)
    padded = np.pad(signals, ((0, 0), (10 * SFREQ, 0)))
    frames = sliding_window_view(padded, SFREQ, axis=1)[:, :: SFREQ // 2]
    spectra = (frames * taper) @ np.exp(-2j * np.pi * np.outer(times, hertz) / SFREQ)
    peak = (np.abs(spectra).sum(axis=(0, 1)) * hertz).argmax()
    for second in range(signals.shape[1] // SFREQ):
        for n_s, least in list(zip(rules.SECONDS, rules.LEAST_SHARES, strict=True))[: rules.N_SURE]:
            values = spectra[:, 2 * (second - n_s) + 22 : 2 * second + 21, peak]
            power = np.mean(np.abs(values) ** 2, axis=1)
            steps = np.mean(values[:, 1:] * values[:, :-1].conj(), axis=1)
            rest = np.maximum(power - np.abs(steps), 0)
            weights = 1 / (rest + np.sqrt(rest).mean() ** 2)
            angle = np.angle(weights @ steps)
            sines = np.mean(values * np.exp(1j * angle * np.arange(2 * n_s - 1)[::-1]), axis=1)
            if weights @ np.abs(sines) ** 2 >= least * weights @ power:
                offset_hz = (angle / np.pi - hertz[peak] + 1) % 2 - 1
                response = taper @ np.exp(2j * np.pi * offset_hz * times / SFREQ)
                sizes = 2 * sines / response * (values[:, -1] / sines).real.clip(0, 1)
                sine = np.exp(2j * np.pi * (hertz[peak] + offset_hz) * times / SFREQ)
                out[:, second * SFREQ :][:, :SFREQ] -= np.outer(sizes, sine).real
                break
    return out


def test_it_matches_its_plain_twin_in_any_chunks():
    signals = background() + line(9.3, 25)
    whole, acted = cancelled(signals)
    assert acted[6:].all()
    np.testing.assert_allclose(whole, plain_canceller(signals), atol=1e-3)
    np.testing.assert_array_equal(cancelled(signals, 40)[0], whole)


@pytest.mark.parametrize("hertz", [6, 7.5, 10.25, 12.9, 15])
def test_a_line_is_gone_within_six_seconds(hertz):
    assert left_by_second(background(), line(hertz))[5:].max() < 0.02


@pytest.mark.parametrize(
    "hertz", [np.where(TIMES_S < 20.4, 8, 12.6), np.interp(TIMES_S, [20, 30], [11, 9])]
)
def test_it_follows_a_jump_or_a_glide_of_the_rate(hertz):
    left = left_by_second(background(), line(hertz))
    assert left[22:].max() < 0.15
    assert left[33:].max() < 0.02


def test_it_adds_nothing_once_the_machine_stops_or_where_a_channel_is_silent():
    signals = background() + line(10) * (TIMES_S < 20)
    signals[0, 10 * SFREQ : 12 * SFREQ] = 0
    out, acted = cancelled(signals)
    assert not out[0, 10 * SFREQ : 12 * SFREQ].any()
    assert np.std((out - signals)[:, 20 * SFREQ :]) < 0.5
    assert not acted[25:].any()


@pytest.mark.parametrize("drift_hz", [-3, 2, -1])
def test_a_pure_rhythm_that_drifts_like_a_seizure_is_soon_let_through(drift_hz):
    acted = cancelled(background() + line(9 + drift_hz * TIMES_S / 40, 100))[1]
    assert not acted[15:].any()


def test_a_large_seizure_in_one_channel_is_kept_and_hides_no_line():
    cycles = 2 * TIMES_S + TIMES_S**2 / 100 + 0.05 * np.sin(2 * TIMES_S)
    seizure = np.eye(4, 1) * 200 * np.sin(2 * np.pi * cycles) ** 9
    assert left_by_second(background() + seizure, line(11))[12:].mean() < 0.1


@pytest.mark.parametrize(
    "added",
    [
        0 * GAINS,
        line(7 + 0.3 * np.sin(TIMES_S * 1.3) + 0.2 * np.sin(TIMES_S * 3.1)),
        line(12) * np.sin(np.pi * TIMES_S / 3) ** 2,
        line(3),
        line(2.5, 100) + line(7.5, 30),
        200 * GAINS * np.sinc(28 * ((TIMES_S + 0.2) % 0.4 - 0.2)),
    ],
    ids=[
        "background",
        "a wandering rhythm",
        "spindles",
        "a slow rhythm",
        "its harmonic",
        "a steady heart",
    ],
)
def test_what_is_no_ventilator_is_left_as_it_is(added):
    signals = (background() + added).astype(np.float32)
    out, acted = cancelled(signals)
    assert not acted.any()
    np.testing.assert_array_equal(out, signals)


def test_part_of_a_second_or_an_odd_rate_is_refused():
    with pytest.raises(ValueError, match="whole seconds"):
        Canceller(SFREQ, 2)(np.zeros((2, 40), np.float32))
    with pytest.raises(ValueError, match="even rate"):
        Canceller(25, 2)
