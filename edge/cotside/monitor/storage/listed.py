"""A monitor's log as one of the recordings of a review."""

from cotside.labels.verdicts.listing import Listing
from cotside.monitor.sources.stream import Stream
from cotside.monitor.storage.results import stem_for
from cotside.recording.options import ReadOptions


def monitor_listing(stream: Stream, n_seconds: float, roots: tuple[str, ...] = (".",)) -> Listing:
    """By default, for the store in the monitor's own folder."""
    reading = ReadOptions(stream.reading.montage, mains_hz=stream.reading.mains_hz)
    return Listing(stream.fingerprint, stem_for(stream), n_seconds, reading, roots, is_monitor=True)
