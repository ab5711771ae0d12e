"""The inverse P of a block-Toeplitz covariance K, used without ever being formed.

Whittle's recursion gives b and f, each ``(n_times, n_channels, n_channels)``: the whitened errors
of predicting the first sample from the later ones, and the last from the earlier. By Gohberg and
Heinig, with [s, t] the block of two times,

    P[s, t] = P[s − 1, t − 1] + b[s] b[t]ᵀ − f[s − 1] f[t − 1]ᵀ.
"""

import numpy as np
from scipy import fft

from cotside_kernels.arrays import Bools, Floats, Integers
from cotside_kernels.cholesky import whitener
from cotside_kernels.jit import kernel


class Precision:
    """Made from ``covariances``. ``missing`` is always ``(n_times, n_channels)``."""

    def __init__(self, table: Floats) -> None:
        self._n_times, size = table.shape[:2]
        backward, forward, self.log_determinant = _whittle(table.reshape(-1, size))
        if not np.isfinite(self.log_determinant):
            raise np.linalg.LinAlgError("the covariance is not positive definite")
        self._errors = np.hstack([backward, forward]).reshape(self._n_times, size, -1)
        self._steps = self._errors.copy()
        self._steps[1:, :, size:], self._steps[0, :, size:] = self._errors[:-1, :, size:], 0.0
        self._signs = np.repeat([1.0, -1.0], size)
        self._spectra = self._transform(self._steps)

    def times(self, vectors: Floats) -> Floats:
        """P x for each x along the last axis of ``(n_times, n_channels, n_vectors)``."""
        inner = self._restore(self._spectra.conj().swapaxes(1, 2) @ self._transform(vectors))
        return self._restore(self._spectra @ self._transform(inner * self._signs[:, np.newaxis]))

    def among(self, missing: Bools) -> Floats:
        """The lower triangle of the rows and columns of P that belong to missing samples."""
        places = np.flatnonzero(missing)
        out = np.zeros((len(places), len(places)))
        _gather(self._steps.reshape(missing.size, -1), self._signs, places, out)
        return out

    def lag_sums(self, missing: Bools, spread: Floats, alphas: Floats) -> Floats:
        """For each lag, the blocks [t + lag, t] of α αᵀ − P + P C P, summed over t.

        C is ``spread`` at the missing samples and zero elsewhere, and α αᵀ is the mean over the
        last axis of ``alphas``. P C P is a derivative of P, so it too follows from b and f: with S
        the sums of C down its diagonals, it sums like w bᵀ + b wᵀ, where w = P S b − b bᵀ S b / 2,
        less the same for f.
        """
        errors, size = self._errors, missing.shape[1]
        repeats = self._n_times - np.arange(self._n_times)[:, None, None] - (self._signs < 0)
        pulls = self._pulls(missing, spread) if missing.any() else np.zeros_like(errors)
        of_errors, of_pulls = self._transform(errors), self._transform(pulls * self._signs)
        of_alphas = self._transform(alphas / np.sqrt(alphas.shape[2]))
        left = of_pulls - self._transform(repeats * self._signs * errors)
        products = left @ of_errors.conj().swapaxes(1, 2)
        products += of_errors @ of_pulls.conj().swapaxes(1, 2)
        products += of_alphas @ of_alphas.conj().swapaxes(1, 2)
        return self._restore(products).reshape(-1, size, size)

    def _pulls(self, missing: Bools, spread: Floats) -> Floats:
        """w for b, then for f."""
        size, summed = missing.shape[1], np.empty_like(self._steps)
        _sum_down(spread, np.flatnonzero(missing), self._steps.reshape(missing.size, -1), summed)
        summed[:-1, :, size:], summed[-1, :, size:] = summed[1:, :, size:].copy(), 0.0
        pulls = self.times(summed)
        for half in (np.s_[..., :size], np.s_[..., size:]):
            errors, sums = (each[half].reshape(-1, size) for each in (self._errors, summed))
            pulls[half] -= (errors @ (errors.T @ sums) / 2).reshape(-1, size, size)
        return pulls

    def _transform(self, values: Floats) -> Floats:
        spectra: Floats = fft.rfft(values, 2 * self._n_times, axis=0)
        return spectra

    def _restore(self, spectra: Floats) -> Floats:
        values: Floats = fft.irfft(spectra, axis=0)[: self._n_times]
        return values


@kernel
def _whittle(table: Floats) -> tuple[Floats, Floats, float]:
    """b, f and ln |K|, which is NaN if K is not positive definite. All blocks are stacked."""
    n_rows, size = table.shape
    backward, forward = np.zeros((n_rows, size)), np.zeros((n_rows, size))
    to_forward, to_backward = np.empty(n_rows * size), np.empty(n_rows * size)
    backward[:size] = forward[n_rows - size :] = np.eye(size)
    first_error, last_error = table[:size].copy(), table[:size].copy()
    log_determinant = 0.0
    for n_used in range(size, n_rows + 1, size):
        first, last = whitener(first_error), whitener(last_error)
        for channel in range(size):
            log_determinant -= np.log(first[channel, channel] * last[channel, channel])
        if n_used == n_rows or not np.isfinite(log_determinant):
            break
        early, late = backward[:n_used], forward[n_rows - n_used :]
        mismatch = np.dot(late.T, table[size : size + n_used])
        of_first, of_last = np.dot(first, mismatch.T), np.dot(last, mismatch)
        n_values = n_used * size
        np.dot(early, np.dot(first.T, of_first), to_forward[:n_values].reshape(n_used, size))
        np.dot(late, np.dot(last.T, of_last), to_backward[:n_values].reshape(n_used, size))
        _subtract(to_forward[:n_values], forward[n_rows - n_used - size :].reshape(-1))
        _subtract(to_backward[:n_values], backward[size:].reshape(-1))
        last_error -= np.dot(of_first.T, of_first)
        first_error -= np.dot(of_last.T, of_last)
    return np.dot(backward, first.T), np.dot(forward, last.T), log_determinant


@kernel
def _subtract(values: Floats, target: Floats) -> None:
    for index in range(len(values)):
        target[index] -= values[index]


@kernel
def _gather(steps: Floats, signs: Floats, places: Integers, out: Floats) -> None:
    """Walk down P a block row at a time. ``row`` slides, so that each diagonal stays in place."""
    n_rows, size = len(steps), len(signs) // 2
    row, step, n_done = np.zeros((n_rows, size)), np.empty((n_rows, size)), 0
    for top in range(0, n_rows, size):
        stop = top + size
        np.dot(steps[:stop], (steps[top:stop] * -signs).T, step[:stop])
        _subtract(step[:stop].reshape(-1), row[n_rows - stop :].reshape(-1))
        while n_done < len(places) and places[n_done] < stop:
            for other in range(n_done + 1):
                out[n_done, other] = row[n_rows - stop + places[other], places[n_done] - top]
            n_done += 1


@kernel
def _sum_down(spread: Floats, places: Integers, steps: Floats, out: Floats) -> None:
    """S times ``steps``, where S[s, t] = C[s, t] + S[s + 1, t + 1], a block row at a time."""
    n_rows, size = len(steps), out.shape[1]
    sliding, n_left = np.zeros((2 * n_rows, size)), len(places)
    for time in range(len(out) - 1, -1, -1):
        row = sliding[n_rows - (time + 1) * size :][:n_rows]
        while n_left and places[n_left - 1] >= time * size:
            n_left -= 1
            for other in range(len(places)):
                row[places[other], places[n_left] - time * size] += spread[n_left, other]
        np.dot(row.T, steps, out[time])
