"""Faul's Gaussian process in scikit-learn."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, WhiteKernel


def normalised(window):
    centred = window - np.mean(window, dtype=float)
    return centred / np.abs(centred).max()


def regressor(window, theta, **options):
    """Fitted to all vectors but the last, which is returned too. ``theta`` is the paper's."""
    lengths = np.asarray(theta[1:-1]) ** -0.5
    kernel = ConstantKernel(theta[0]) * RBF(lengths) + WhiteKernel(theta[-1])
    vectors = sliding_window_view(window[:-1], len(lengths))
    model = GaussianProcessRegressor(kernel, alpha=0, **options)
    return model.fit(vectors[:-1], window[len(lengths) : -1]), vectors[-1:]
