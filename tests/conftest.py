import os
from pathlib import Path
from unittest import mock

import pytest
from hypothesis import HealthCheck, settings

# The tests run in two processes, and nothing that they load may reach the network.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ["ORT_DISABLE_TELEMETRY"] = "1"
os.environ["MPLBACKEND"] = "agg"

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("COTSIDE_EXAMPLES", 150)),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    folder = os.environ.get("COTSIDE_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs real EEG: set COTSIDE_DATA to the folder of data sets")
    return Path(folder)


@pytest.fixture(scope="session")
def model():
    from cotside.model.loaded import load_bundle

    return load_bundle()


@pytest.fixture(scope="session")
def loud_model(tmp_path_factory):
    """The path of a model with a window of 4 s, which takes any loud EEG for a seizure."""
    from tests.graphs import imported, loudness

    return imported(loudness(), tmp_path_factory.mktemp("loud"), "loud").path


@pytest.fixture
def world(monkeypatch):
    from tests.cots import World

    return World(monkeypatch)


@pytest.fixture(scope="session")
def simulation():
    from cotside.simulation.simulation import Simulation

    return Simulation(240, seed=3, n_seizures=1, artefacts_per_hour=0)


@pytest.fixture(scope="session")
def simulated_file(simulation, tmp_path_factory):
    path = tmp_path_factory.mktemp("simulated") / "night.edf"
    simulation.write(path)
    return path


@pytest.fixture(scope="session")
def cohort(tmp_path_factory):
    from tests.cohorts import write_bids

    return write_bids(tmp_path_factory.mktemp("cohort") / "bids", n_patients=8)


@pytest.fixture(scope="session")
def run(cohort, tmp_path_factory):
    """A small but real run of CNN–RF on simulated infants. Tests must not change it."""
    from tests.cohorts import train

    return train("cnn-rf", cohort, tmp_path_factory.mktemp("trained") / "run")


@pytest.fixture
def few_trees(monkeypatch):
    """For forests that the test itself fits, in this process."""
    from cotside_trainer.heads.forest import fit_forest

    monkeypatch.setattr(fit_forest, "__defaults__", (10, 1))


@pytest.fixture
def cli():
    from click.testing import CliRunner

    from cotside.cli import main

    def invoke(*words):
        # A command sets variables, for its own process. Whether it says that it is compiling
        # would depend on which tests ran before it.
        with mock.patch.dict(os.environ), mock.patch("cotside.cli.plain_errors.inform"):
            return CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)

    return invoke


@pytest.fixture(scope="module")
def browser():
    from tests.browsing import chromium

    with chromium() as launched:
        yield launched
