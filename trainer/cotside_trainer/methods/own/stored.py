"""The files that a run of a user's network has beside the usual ones."""

GRAPH = "network.onnx"
TRIAL = "parity.npz"  # Simulated ``windows``, and the ``log_odds`` that PyTorch gave for them.
