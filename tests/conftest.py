import json

import pytest
from hypothesis import HealthCheck, Phase, settings

from stochgeo.cli.main import main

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


@pytest.fixture
def cli(capsys):
    """Runs the command line, and gives (status, output, errors). With --json the output is parsed."""

    def run(*arguments):
        status = main(list(arguments))
        out, err = capsys.readouterr()
        return status, json.loads(out) if "--json" in arguments and out else out, err

    return run
