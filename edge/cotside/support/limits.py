"""Bounds above any real use. Input beyond them is refused before memory is spent on it."""

MAX_SIGNALS = 512
MAX_DAYS = 14
MAX_DURATION_S = MAX_DAYS * 24 * 3600
MIN_SFREQ = 64
MAX_SFREQ = 32_768
MAX_ANNOTATIONS = 1_000_000
MAX_TABLE_BYTES = 64 * 2**20
MAX_CELLS = 2_000_000
MAX_STYLES = 100_000
MAX_UNPACKED_BYTES = 32 * 2**30
MAX_PACKING_RATIO = 200  # EEG packs to about a half, and a damaged or hostile file to a thousandth.
MAX_PACKED_FILES = 10_000
MAX_BUNDLE_BYTES = 512 * 2**20
MAX_GRAPH_BYTES = 400 * 2**20  # Leaves room in a bundle for its reference windows.
MAX_WINDOW_S = 600
MAX_STEP_S = 60  # A longer chunk goes through the detector in parts.
