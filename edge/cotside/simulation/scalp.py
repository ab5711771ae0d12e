"""The electrodes of the simulated head, and how a source spreads over them."""

import numpy as np

from cotside_kernels.arrays import Floats

_POSITIONS = {
    "Fp1": (-0.31, 0.95),
    "Fp2": (0.31, 0.95),
    "F7": (-0.81, 0.59),
    "F3": (-0.41, 0.52),
    "Fz": (0.0, 0.5),
    "F4": (0.41, 0.52),
    "F8": (0.81, 0.59),
    "T3": (-1.0, 0.0),
    "C3": (-0.5, 0.0),
    "Cz": (0.0, 0.0),
    "C4": (0.5, 0.0),
    "T4": (1.0, 0.0),
    "T5": (-0.81, -0.59),
    "P3": (-0.41, -0.52),
    "Pz": (0.0, -0.5),
    "P4": (0.41, -0.52),
    "T6": (0.81, -0.59),
    "O1": (-0.31, -0.95),
    "O2": (0.31, -0.95),
}
ELECTRODES = tuple(_POSITIONS)
_PLACES = np.array(list(_POSITIONS.values()))


def field(electrode: str, width: float) -> Floats:
    """How strongly each electrode sees a source under ``electrode``; the head's radius is 1."""
    distance = np.linalg.norm(_PLACES - _POSITIONS[electrode], axis=1)
    gains: Floats = np.exp(-0.5 * (distance / width) ** 2)
    return gains
