"""Making a bundle: ``cotside.export`` from a run, and ``cotside.import_onnx`` from a graph."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from cotside.conditioning.settings import EventSettings
from cotside.model.backends import CPU, tensorrt_doubt
from cotside.model.bundle import read_bundle
from cotside.model.description import describe_windows
from cotside.model.loaded import LoadedModel, load_bundle
from cotside.model.manifest import IMPORTED, Manifest, Provenance
from cotside.model.model import Model
from cotside.support.errors import MisuseError, about, quoted, require_extra, warn
from cotside.support.files import protect, staged
from cotside.support.numbers import number, whole_number
from cotside.support.progress import narration
from cotside.support.version import __version__
from cotside_export.writing import check_target, write_bundle
from cotside_trainer.api.dataset import DataLike, PathLike, as_dataset
from cotside_trainer.api.resolving import open_run
from cotside_trainer.heads.false_alarms import FALSE_ALARMS_AN_HOUR, alarm_rate
from cotside_trainer.methods.own.options import Band, NetworkOptions, Sections
from cotside_trainer.methods.own.presets import OWN


def export(
    run: PathLike,
    out: PathLike,
    *,
    prune: bool = True,
    threshold: float | None = None,
    description: str | None = None,
    progress: bool = True,
) -> Model:
    """Turn a run into a bundle, which is written only if it computes what was trained.

    Args:
        run: What ``train`` gave, or its folder.
        out: The ``.cotside`` file to write.
        prune: Whether to prune a ``cnn`` or ``cnn-rf``.
        threshold: Replaces the trained one.
        description: Shown in every report; the place for your data's credits.
        progress: Whether to say what is being done.

    Raises:
        CotsideError: If the run is unfinished or damaged, or its graph differs from PyTorch.
    """
    require_extra("train", "torch", "sklearn", "onnx")
    from cotside_export.exporting import ExportOptions, export_run

    options = ExportOptions(prune, _checked(threshold), description=description)
    with narration(progress) as say:
        export_run(*open_run(Path(run)), Path(out), options, say)
    return _written(Path(out))


def import_onnx(
    graph: PathLike,
    out: PathLike,
    *,
    sfreq: int,
    window: int,
    channels: str | Sequence[str],
    band: Band | None = None,
    sos: Sections | None = None,
    sos_sfreq: float | None = None,
    clip: float | None = None,
    scale: float | None = None,
    output: str | None = None,
    pool: str | None = None,
    fill: str | None = None,
    calibrate: DataLike | None = None,
    false_alarms: float | None = None,
    threshold: float | None = None,
    smoothing: int | None = None,
    architecture: str | None = None,
    description: str | None = None,
    progress: bool = True,
    **options: Any,
) -> Model:
    """Make a bundle of a network that was trained elsewhere. This needs no PyTorch.

    Args:
        graph: The ONNX file. Any external data must lie in its folder.
        out: The ``.cotside`` file to write.
        sfreq: The rate at which the network reads, in hertz.
        window: The seconds that it reads at a time.
        channels: ``each`` for one at a time, ``any`` for all that are usable, or their names.
        band: A causal band-pass as ``(low, high)`` in hertz, or ``"none"``. By default, from 0.5
            to 30 Hz, or to 7/16 of ``sfreq`` if that is less.
        sos: Instead, its own filter: second-order sections, as an array or a text file.
        sos_sfreq: The rate at which those are applied.
        clip: Its input is clipped at plus and minus so many µV.
        scale: And then multiplied by this.
        output: ``logit``, which is the default, or ``probability``; or for classes ``softmax:N``
            or ``logits:N``, where N is the column of seizure.
        pool: With ``each``: ``max``, which is the default, ``mean`` or ``soft``.
        fill: With named channels: ``zeros``, to go on when one is missing or faulty.
        calibrate: Labelled recordings on which to calibrate it and choose its threshold.
        false_alarms: How many an hour that threshold may allow; by default 0.5.
        threshold: Replaces that one, or the 0.5 of an uncalibrated model.
        smoothing: Over how many seconds its scores are averaged; by default 5.
        architecture: Its name in the manifest; by default the file's.
        description: Shown in every report; the place for its authors' credit.
        progress: Whether to say what is being done.
        **options: How to read the folders of ``calibrate``, as for ``load_dataset``.

    Raises:
        CotsideError: If the graph cannot be used, or does not fit what was said of it.
    """
    require_extra("import", "onnx")
    from cotside_export.calibrating import calibrated
    from cotside_export.onnx_file import read_graph
    from cotside_export.wired_bundle import wired_bundle

    source, path, threshold = Path(graph), Path(out), _checked(threshold)
    front_end, wiring = NetworkOptions(
        sfreq, window, channels, band, sos, sos_sfreq, clip, scale, output, pool, fill
    ).settings()
    smoothing_s = None if smoothing is None else whole_number("--smoothing", smoothing, 1)
    if false_alarms is not None and (calibrate is None or threshold):
        raise MisuseError("--false-alarms goes with --calibrate, and without --threshold")
    rate = FALSE_ALARMS_AN_HOUR if false_alarms is None else alarm_rate(false_alarms)
    manifest = Manifest(
        name=path.stem,
        method=IMPORTED,
        description=description or "A network that was trained elsewhere.",
        cotside_version=__version__,
        front_end=front_end,
        features=OWN.features,
        head=OWN.head,
        events=EventSettings(smoothing_s=smoothing_s or EventSettings.smoothing_s),
        training=Provenance((), (), "", seed=0),
        architecture=architecture or source.stem,
        wiring=wiring,
    )
    protect([source], [path])
    check_target(path)
    with narration(progress) as say:
        dataset = None if calibrate is None else as_dataset(calibrate, options, say)
        for name in options:
            raise MisuseError(f"{quoted(name)} is unknown, or goes with calibrate")
        with about(source):
            bundle = wired_bundle(manifest, read_graph(source))
        say(f"It reads {describe_windows(front_end)}.")
        with staged(path) as draft:
            if dataset is not None:
                bundle = calibrated(bundle, dataset, rate, smoothing_s, say)
            if threshold:
                events = replace(bundle.manifest.events, threshold=threshold)
                bundle = replace(bundle, manifest=replace(bundle.manifest, events=events))
                say(f"The threshold is {threshold:g}, as given.")
            write_bundle(bundle, draft)
            with about(source):
                LoadedModel(read_bundle(draft), CPU)
    return _written(path)


def _checked(threshold: float | None) -> float | None:
    return None if threshold is None else EventSettings(number("--threshold", threshold)).threshold


def _written(path: Path) -> Model:
    loaded = load_bundle(path.absolute(), backend=CPU)
    if unknown := loaded.manifest.not_for_tensorrt:
        warn(f"{path}: {tensorrt_doubt(unknown)}; it runs on the other backends")
    if loaded.manifest.caution:
        warn(f"{path}: {loaded.manifest.caution}")
    return Model(loaded)
