"""All that decides a run's result. Changing a field changes the stored format."""

from dataclasses import dataclass, field

from cotside.conditioning.settings import FrontEndSettings
from cotside.model.wiring import Wiring


@dataclass(frozen=True)
class Schedule:
    """How long and how hard to fit. An epoch is shorter than ``max_steps`` if the data are few."""

    head_windows: int
    validation_windows: int
    max_epochs: int = 0
    max_steps: int = 0
    patience: int = 0
    augment: bool = False
    batch_size: int = 20
    learning_rate: float = 3e-3
    weight_decay: float = 0.0
    width: int = 0
    revision: int = 1  # Of the network, where a method has changed it since a release.


@dataclass(frozen=True)
class PlannedRecording:
    """A recording in the run. ``key`` names its entry in the cache and in the labels."""

    name: str
    dataset: str
    patient: str
    key: str
    labels_digest: str


@dataclass(frozen=True)
class OwnNetwork:
    """A user's class. ``digest`` is of all that defines it, and ``file_digest`` of its file."""

    architecture: str
    wiring: Wiring
    digest: str
    file_digest: str = field(default="", compare=False)
    file: str = field(default="", compare=False)


@dataclass(frozen=True)
class Plan:
    """A run resumes only under an equal plan.

    ``init`` is the fingerprint of the model that training went on from. ``choices`` holds what
    the method made of its own flags.
    """

    method: str
    front_end: FrontEndSettings
    head: str
    schedule: Schedule
    seed: int
    label_rule: str
    members: tuple[PlannedRecording, ...]
    init: str | None = None
    choices: dict[str, str] = field(default_factory=dict)
    own: OwnNetwork | None = None
