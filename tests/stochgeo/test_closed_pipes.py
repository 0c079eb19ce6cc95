"""A reader that has gone, as Linux and as Windows report it."""

import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = """
import errno, io, sys
from stochgeo.cli.main import main

class Closed(io.FileIO):
    def write(self, data):
        if not gone:
            gone.append(True)
            raise OSError(getattr(errno, sys.argv[1]), "closed")
        return len(data)

gone = []
sys.stdout = io.TextIOWrapper(io.BufferedWriter(Closed(1, "w", closefd=False)))
sys.exit(main(["eval", "Poisson(1).contact_cdf()", *sys.argv[2:]]))
"""


@pytest.mark.parametrize(
    "arguments", [("EPIPE", "r=1"), ("EINVAL", "r=1"), ("EINVAL", "r=0:1:2000"), ("EINVAL", "r=0:1:2000", "--json")]
)
def test_a_closed_pipe_ends_the_command_in_silence(arguments):
    command = [sys.executable, "-c", SCRIPT, *arguments]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (141, "")
