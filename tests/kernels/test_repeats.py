import numpy as np
import pytest

from cotside_kernels.repeats import RepeatFinder

SFREQ, REACH = 50, 601


def noise(n_seconds):
    return np.random.default_rng(0).normal(0, 20, (1, n_seconds * SFREQ))


def in_chunks(signals, chunk_s):
    for start in range(0, signals.shape[1], chunk_s * SFREQ):
        chunk = signals[:, start : start + chunk_s * SFREQ].copy()
        yield start, chunk, np.arange(0, chunk.shape[1] + 1, SFREQ)


def lags_of(signals, chunk_s):
    finder, found = RepeatFinder(1, REACH), []
    for _, chunk, edges in in_chunks(signals, chunk_s):
        lags = finder(chunk, edges)
        found += [0] * (len(edges) - 1) if lags is None else lags[:, 0].tolist()
        finder.remember(chunk, edges[-1])
    return found


@pytest.mark.parametrize("chunk_s", [1, 5, 14])
def test_a_second_is_found_again_at_any_lag_in_reach_wherever_the_ring_ends(chunk_s):
    for lag in range(SFREQ, REACH + 2):
        signals, start = noise(17), 15 * SFREQ
        signals[:, start : start + SFREQ] = signals[:, start - lag : start - lag + SFREQ]
        assert lags_of(signals, chunk_s) == [0] * 15 + [lag * (lag <= REACH), 0]


@pytest.mark.parametrize("chunk_s", [1, 5, 14])
def test_it_keeps_the_samples_in_reach_in_their_order(chunk_s):
    signals, finder = noise(40), RepeatFinder(1, REACH)
    padded = np.hstack([np.full((1, REACH), np.nan), signals])
    for start, chunk, edges in in_chunks(signals, chunk_s):
        for stop in edges[1:]:
            expected = padded[:, start + stop :][:, :REACH]
            np.testing.assert_array_equal(finder.until(chunk, stop), expected)
        finder.remember(chunk, edges[-1])
