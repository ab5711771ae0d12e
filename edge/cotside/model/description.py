"""A model in words, for ``cotside info``, the report and a notebook."""

from cotside.conditioning.settings import FrontEndSettings
from cotside.model.backends import tensorrt_doubt
from cotside.model.manifest import IMPORTED, Manifest, Provenance
from cotside.model.wiring import Wiring
from cotside.support import phrases

_POOLS = {"max": "the highest score", "mean": "their mean probability", "soft": "a soft maximum"}


def describe_model(manifest: Manifest, fingerprint: str, threshold: float) -> dict[str, str]:
    front_end, events, wiring = manifest.front_end, manifest.events, manifest.wiring
    unknown = manifest.not_for_tensorrt
    facts = {
        "Model": f"{manifest.name} (method {manifest.method}, fingerprint {fingerprint})",
        "Architecture": manifest.architecture,
        "Reads": describe_windows(front_end),
        **(describe_wiring(wiring, front_end) if wiring else {}),
        "Events": (
            f"open at {threshold:.2f} and close below {threshold * events.release_ratio:.2f}, "
            f"after {events.smoothing_s} s of smoothing; at least {events.min_duration_s} s long"
        ),
        "Training data": "unknown, as it was trained elsewhere" * (manifest.method == IMPORTED),
        **_data("Training data", manifest.training),
        "Calibration": manifest.caution or "",
        **(_data("Calibration data", manifest.calibration) if manifest.calibration else {}),
        "TensorRT": f"{tensorrt_doubt(unknown)}; it runs on other backends" * bool(unknown),
    }
    return {title: text for title, text in facts.items() if text}


def describe_windows(front_end: FrontEndSettings) -> str:
    bands = ", ".join(f"{low:g}–{high:g}" for low, high in front_end.bands_hz) + " Hz"
    if own := front_end.own_filter:
        sections = f"its own filter of {phrases.count(len(own.sections), 'section')}"
        bands = f"about {bands} through {sections}" if own.sections else "unfiltered"
    rate = f", at {front_end.sfreq} Hz" if front_end.sfreq else ""
    lines = ", less any ventilator's steady line" * front_end.cancels_lines
    return f"{front_end.window_s} s at a time, {bands}{rate}{lines}"


def describe_wiring(wiring: Wiring, front_end: FrontEndSettings) -> dict[str, str]:
    channels = "all that are usable, together"
    if wiring.is_by_channel:
        channels = f"each one alone, pooled by {_POOLS[wiring.pool]}"
    elif fixed := ", ".join(front_end.channels):
        lack = f"is filled with {front_end.fill}" if front_end.fill else "stops detection"
        channels = f"just {fixed}; one that is missing or faulty {lack}"
    clipped = f", clipped at ±{wiring.clip_uv:g}" if wiring.clip_uv else ""
    scaled = f", times {wiring.scale:.10g}" * (wiring.scale != 1)
    batches = f", in batches of {wiring.batch_size}" * bool(wiring.batch_size)
    return {
        "Channels": channels,
        "Network": f"takes µV{clipped}{scaled}{batches}; its output is read as {wiring.output}",
    }


def _data(title: str, provenance: Provenance) -> dict[str, str]:
    return {
        f"{title} {number}": f"{each.name}: {phrases.count(each.n_patients, 'patient')}, "
        f"{phrases.duration(each.duration_s)}, of which {phrases.duration(each.seizure_s)} seizure"
        + (f" ({each.credit})" if each.credit else "")
        for number, each in enumerate(provenance.data, start=1)
    }
