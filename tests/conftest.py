import gc
import json
import os

import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis.internal.conjecture import providers

from stochgeo.cli.main import main

# Each worker has one core, so the threads of BLAS would only wait for each other.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ["MPLBACKEND"] = "Agg"

# Hypothesis also draws constants from whichever of our modules are loaded, which would tie examples to the test order.
if hasattr(providers, "_get_local_constants"):
    providers._get_local_constants = providers.Constants

# Shrinking would rerun a slow evaluation hundreds of times.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
    phases=[Phase.generate],
)
settings.load_profile("seeded")


def pytest_collection_finish():
    """SymPy's caches grow to millions of objects, which Python would walk through again and again."""
    gc.freeze()
    gc.set_threshold(100_000, 20, 100)


@pytest.fixture
def cli(capsys):
    """Runs the command line, and gives (status, output, errors). With --json the output is parsed."""

    def run(*arguments):
        status = main(list(arguments))
        out, err = capsys.readouterr()
        return status, json.loads(out) if "--json" in arguments and out else out, err

    return run
