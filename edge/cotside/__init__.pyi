"""The types of the public names, which ``__init__.py`` loads on first use."""

from cotside.api.detect import Result as Result
from cotside.api.detect import detect as detect
from cotside.cohorts.api import cohort as cohort
from cotside.detection.detector import Detector as Detector
from cotside.detection.detector import Update as Update
from cotside.detection.events import Event as Event
from cotside.detection.trace import Trace as Trace
from cotside.model.model import Model as Model
from cotside.model.model import load_model as load_model
from cotside.monitor.embedding import Monitor as Monitor
from cotside.results.burden import Burden as Burden
from cotside.review.scripting import add_verdicts as add_verdicts
from cotside.support.errors import CotsideError as CotsideError
from cotside.support.errors import CotsideWarning as CotsideWarning
from cotside.support.version import __version__ as __version__
from cotside_evaluation.api import evaluate as evaluate
from cotside_export.api import export as export
from cotside_export.api import import_onnx as import_onnx
from cotside_trainer.api.dataset import load_dataset as load_dataset
from cotside_trainer.api.train import train as train
