"""The rows of ``cotside features --set student-t``."""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from cotside.conditioning.front_end import Block, FrontEnd
from cotside.conditioning.windows import Windows
from cotside.feature_tables.regions import choose_regions
from cotside.feature_tables.rivals import RIVALS, rival_features, vertex_signal
from cotside.feature_tables.table import FeatureRow, FeatureTable
from cotside.features.bands import BANDS_HZ, FRONT_END, available_bands
from cotside.features.student_t import DISTRIBUTIONS, BandFit, Mapper, NonGaussianity
from cotside.recording.recording import Recording
from cotside.support.errors import about
from cotside.support.progress import progress_bar
from cotside_kernels.arrays import Floats


@dataclass(frozen=True)
class TableOptions:
    regions: Sequence[str] = ()
    bic: bool = False
    rivals: bool = False
    window_s: int = FRONT_END.window_s
    n_threads: int = 1

    @property
    def columns(self) -> list[str]:
        extras = [f"bic_{name}" for name in DISTRIBUTIONS] * self.bic + list(RIVALS) * self.rivals
        return [
            "onset",
            *(f"inv_nu_{band}" for band in BANDS_HZ),
            "region",
            "n_dimensions",
            *(f"{measure}_{band}" for measure in ("status", *extras) for band in BANDS_HZ),
        ]


def student_t_table(recording: Recording, options: TableOptions) -> FeatureTable:
    notes = [
        f"the {name} band reaches {high:g} Hz and is unavailable at {float(recording.sfreq):g} Hz"
        for name, (_, high) in BANDS_HZ.items()
        if name not in available_bands(recording.sfreq)
    ]
    rows = student_t_rows(recording, options)
    return FeatureTable(options.columns, rows, options.window_s, ("no_signal", "singular"), notes)


def student_t_rows(recording: Recording, options: TableOptions) -> Iterator[FeatureRow]:
    """A row for every window and region, in order of time. A value that is missing is NaN."""
    bands = available_bands(recording.sfreq)
    settings = replace(FRONT_END, bands_hz=tuple(bands.values()), window_s=options.window_s)
    ch_names = recording.montage.ch_names
    with about(recording.name):
        front_end = FrontEnd(
            settings, recording.sfreq, recording.montage, recording.mains_hz, keeps_tones=True
        )
        members = choose_regions(options.regions, ch_names)
    with (
        ThreadPoolExecutor(options.n_threads) as threads,
        progress_bar(recording.name, recording.n_times) as bar,
    ):
        mapper: Mapper = threads.map if options.n_threads > 1 else map
        regions = [
            _Region(name, inside, ch_names, list(bands), front_end.sfreq, options, mapper)
            for name, inside in members.items()
        ]
        onset = 1 - options.window_s
        for chunk in recording.chunks():
            if block := front_end.push(chunk):
                for rows in zip(*(region.rows(block) for region in regions), strict=True):
                    yield from (row | {"onset": onset} for row in rows if onset >= 0)
                    onset += 1
            bar.update(chunk.shape[1])


class _Region:
    def __init__(
        self,
        name: str,
        inside: list[bool],
        ch_names: Sequence[str],
        bands: list[str],
        sfreq: int,
        options: TableOptions,
        mapper: Mapper,
    ) -> None:
        self._inside, self._bands = np.array(inside), bands
        self._rivals, self._map = options.rivals, mapper
        self._windows = Windows(options.window_s, sfreq, ch_names)
        self._analysis = NonGaussianity(options.window_s, with_bic=options.bic, mapper=mapper)
        self._blank: FeatureRow = dict.fromkeys(options.columns, math.nan)
        self._blank |= {"region": name, "n_dimensions": 0}
        self._blank |= {
            f"status_{b}": "no_signal" if b in bands else "unavailable" for b in BANDS_HZ
        }

    def rows(self, block: Block) -> Iterator[FeatureRow]:
        for span in self._windows(block._replace(ready=block.ready & self._inside)):
            if not span.ch_names:
                yield from [self._blank] * len(span.windows)
                continue
            fits = self._analysis(span)
            for window, bands in zip(span.windows, fits, strict=True):
                row = self._blank | {"n_dimensions": bands[0].n_dimensions}
                for name, band in zip(self._bands, bands, strict=True):
                    row |= _cells(name, band)
                if self._rivals:
                    row |= self._rival_cells(window, span.ch_names)
                yield row

    def _rival_cells(self, window: Floats, ch_names: Sequence[str]) -> FeatureRow:
        found = self._map(
            lambda i: rival_features(vertex_signal(window[i], ch_names)), range(len(window))
        )
        return {
            f"{rival}_{band}": value
            for band, values in zip(self._bands, found, strict=True)
            for rival, value in zip(RIVALS, values, strict=True)
        }


def _cells(name: str, band: BandFit) -> FeatureRow:
    cells: FeatureRow = {
        f"inv_nu_{name}": band.fit.inv_nu,
        f"status_{name}": band.fit.outcome.name.lower(),
    }
    return cells | {f"bic_{d}_{name}": v for d, v in zip(DISTRIBUTIONS, band.bic, strict=False)}
