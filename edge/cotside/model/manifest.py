"""What a bundle says about itself. Changing a field changes the stored format."""

from dataclasses import dataclass, field

from cotside.conditioning.settings import EventSettings, FrontEndSettings
from cotside.model.wiring import Wiring

FORMAT_VERSION = 3
IMPORTED = "imported"


@dataclass(frozen=True)
class DataSummary:
    """One data set that a model learned from."""

    name: str
    credit: str
    n_patients: int
    n_recordings: int
    duration_s: int
    seizure_s: int


@dataclass(frozen=True)
class Provenance:
    """``patients`` holds a digest of each patient's name, to recognise them in a later test."""

    data: tuple[DataSummary, ...]
    patients: tuple[str, ...]
    label_rule: str
    seed: int


@dataclass(frozen=True)
class Manifest:
    """``features`` and ``head`` name the parts that turn a window into a probability.

    If there are ``experts``, their weights are the features after the first. A user's network has
    a ``wiring``. ``not_for_tensorrt`` is what TensorRT is not known to accept in its graphs, and
    ``calibration`` is the data on which an imported network was calibrated.
    """

    name: str
    method: str
    description: str
    cotside_version: str
    front_end: FrontEndSettings
    features: str
    head: str
    events: EventSettings
    training: Provenance
    results: dict[str, int | float] = field(default_factory=dict)
    experts: tuple[str, ...] = ()
    architecture: str = ""
    wiring: Wiring | None = None
    not_for_tensorrt: tuple[str, ...] = ()
    calibration: Provenance | None = None

    @property
    def caution(self) -> str | None:
        """What every page that shows its results must say."""
        if self.method != IMPORTED or self.calibration:
            return None
        return (
            "the model is uncalibrated: its scores are not the chance of a seizure, and its "
            "threshold was not set on labelled EEG. Import it with --calibrate DATA"
        )
