"""Local processes, and a real Dask cluster on loopback."""

import json
import pickle
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import psutil
import pytest
from distributed import Client

import stochgeo as sg
from benchmarks.formulas import FORMULAS
from stochgeo.cli import workers
from tests.support import slow

CONTACT = "MaternCluster(2e-5, 30, 40).contact_cdf()"
_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return found


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A client, and the workers' processes by name."""
    folder, started = tmp_path_factory.mktemp("cluster"), {}

    def start(name, program, *options):
        command = [sys.executable, "-m", f"distributed.cli.dask_{program}", "--scheduler-file", "address.json"]
        started[name] = subprocess.Popen([*command, *_LOOPBACK, *options], cwd=folder, stderr=subprocess.DEVNULL)

    try:
        start("scheduler", "scheduler", "--port", "0")
        for name in ("first", "second"):
            start(name, "worker", "--name", name, "--nthreads", "1", "--no-nanny", "--local-directory", name)
        wait_for((folder / "address.json").exists)
        with Client(scheduler_file=str(folder / "address.json"), set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            yield client, started
    finally:
        for process in started.values():
            process.kill()
            process.wait()


def test_any_workers_give_the_same_result(cli, cluster, tmp_path):
    (table := tmp_path / "table.csv").write_text("r\n1\n2\n-3\n4\n")
    for command in (
        ("simulate", CONTACT, "r=25,50", "--samples", "500000", "--json"),
        ("verify", "cluster-distances/equation-2", "Poisson().contact_cdf()", "--evidence"),
        ("eval", CONTACT, "--table", str(table), "--digits", "20"),
    ):
        alone = cli(*command, "--jobs", "1")
        assert alone[1]
        assert cli(*command, "--jobs", "2") == alone
        assert cli(*command, "--scheduler", cluster[0].scheduler.address) == alone


@pytest.mark.slow
def test_a_worker_killed_in_mid_run_changes_nothing(cluster):
    client, processes = cluster
    listed = client.scheduler_info()["workers"]
    victim = next(address for address in listed if listed[address]["name"] == "first")
    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(sg.simulate, CONTACT, 10**7, 5, client, r=50)
        wait_for(lambda: len(client.processing()[victim]) > 1)
        processes["first"].kill()
        assert not running.done()
        assert running.result(120) == sg.simulate(CONTACT, 10**7, 5, r=50)
    assert victim not in client.nthreads()


def test_a_scheduler_that_does_not_answer(cli, monkeypatch):
    monkeypatch.setattr(workers, "_SECONDS_TO_CONNECT", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        status, _, err = cli("simulate", CONTACT, "r=1", "--scheduler", f"127.0.0.1:{deaf.getsockname()[1]}")
    assert (status, "no Dask scheduler answers" in err) == (2, True)


@pytest.mark.parametrize("name", list(FORMULAS)[::8])
def test_a_formula_reaches_a_worker_with_its_rules(name):
    formula = FORMULAS[name]()
    arrived = pickle.loads(pickle.dumps(formula))
    assert (arrived.rules, arrived.assumptions, arrived.expr) == (formula.rules, formula.assumptions, formula.expr)


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


@pytest.mark.parametrize(
    ("blow", "status"),
    [("Ctrl-C", 130), slow("terminate", 143), slow("kill a worker", 1), slow("kill the command", -signal.SIGKILL)],
)
def test_a_stopped_run_leaves_no_process(blow, status, tmp_path):
    """The whole run would take hours."""
    arguments = ["simulate", CONTACT, "r=50", "--samples", "1e11", "--jobs", "2", "--plot", str(tmp_path / "a.png")]
    code = f"import sys; from stochgeo.cli.main import main; sys.exit(main({json.dumps(arguments)}))"

    def interruptible():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with psutil.Popen(
        [sys.executable, "-c", code], stderr=subprocess.PIPE, text=True, preexec_fn=interruptible
    ) as command:
        try:
            worker = wait_for(lambda: [each for each in command.children() if each.cpu_times().user > 1.5])[0]
            children = command.children()
            if blow == "Ctrl-C":
                for process in (command, *children):
                    process.send_signal(signal.SIGINT)
            elif blow == "terminate":
                command.terminate()
            else:
                (worker if blow == "kill a worker" else command).kill()
            err = command.communicate(timeout=60)[1]
        finally:
            with suppress(psutil.NoSuchProcess):
                command.kill()
    assert (command.returncode, "Traceback" in err, "was killed" in err) == (status, False, blow == "kill a worker")
    assert wait_for(lambda: not any(map(is_alive, children)))
    assert blow == "kill the command" or not list(tmp_path.iterdir())
