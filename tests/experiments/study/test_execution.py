"""Real processes and a real Dask cluster, on loopback."""

import json
import os
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import psutil
import pytest

from reservesim.experiments import run_study
from reservesim.experiments.study import cluster
from reservesim.experiments.study.process import Crashed, Process
from reservesim.experiments.study.store import TABLES
from reservesim.inputs import InputError

pytestmark = pytest.mark.filterwarnings("ignore::reservesim.inputs.InputWarning")
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def bidder(**parameters):
    return {"providers.shaky.strategy.parameters": parameters}


def wait_for(condition):
    deadline = time.monotonic() + 240
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture
def dask(tmp_path):
    started = []

    def start(*arguments, **environment):
        command = [sys.executable, "-m", "dask", *map(str, arguments), *LOOPBACK]
        started.append(subprocess.Popen(command, cwd=tmp_path, env=os.environ | environment))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()


def scheduler(dask, folder, **environment):
    contact = folder / "scheduler.json"
    dask("scheduler", "--port", 0, "--scheduler-file", contact, **environment)
    wait_for(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
    return json.loads(contact.read_text())["address"]


def test_one_worker_two_workers_and_a_cluster_that_loses_a_worker_agree(tmp_path, market, dask):
    study = {
        "scenario": str(market),
        "variants": {"cheap": {}, "raises": bidder(fault="raise"), "dear": bidder(price=7)},
        "replications": 2,
        "follow": ["shaky"],
    }
    runs = run_study(study, tmp_path / "one", workers=1).runs
    assert list(runs["cost"].dropna()) == [3840, 3840, 4224, 4224]
    assert f"({market.parent / 'own.py'}, line" in runs["error"][2]
    assert runs["up.realized_reliability"].nunique() == 2
    run_study(study, tmp_path / "two", workers=2)

    address, marker = scheduler(dask, tmp_path), tmp_path / "held"
    worker = ("worker", address, "--nthreads", 1, "--no-nanny", "--local-directory", tmp_path)
    doomed = dask(*worker, HOLD_AND_MARK=str(marker))

    def kill_it_in_the_middle_of_a_run():
        try:
            wait_for(lambda: marker.exists() and marker.read_text())
            market.parent.rename(tmp_path / "out of reach")  # as without a shared disk
            return psutil.Process(int(marker.read_text()))
        finally:
            dask(*worker)
            doomed.kill()

    with ThreadPoolExecutor(1) as thread:
        held = thread.submit(kill_it_in_the_middle_of_a_run)
        run_study(study, tmp_path / "dask", scheduler=address)
    wait_for(lambda: has_ended(held.result()))

    for table in TABLES:
        one, *others = (
            pd.read_parquet(tmp_path / out / f"{table}.parquet") for out in ("one", "two", "dask")
        )
        for other in others:
            pd.testing.assert_frame_equal(one, other, check_exact=True)


def test_a_process_starts_again_after_a_crash_and_ends_when_closed():
    process = Process()
    with pytest.raises(Crashed, match="ended with code 7"):
        process.call(os._exit, 7)
    child = psutil.Process(process.call(os.getpid))
    assert process.call(os.write, 1, b"a solver may print\n") == 19
    process.close()
    assert has_ended(child)


def test_a_crash_stops_no_other_run(market, monkeypatch):
    def call(self, function, job):
        if job.seed == 0:
            raise Crashed("out of memory")
        return function(job)

    monkeypatch.setattr(Process, "call", call)
    runs = run_study({"scenario": str(market), "replications": 2}, workers=1).runs
    assert (runs["error"][0], runs["cost"][1]) == ("out of memory", 3840)


def test_an_absent_scheduler_is_an_input_error(market, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            run_study({"scenario": str(market)}, scheduler=address)


def test_a_scheduler_or_a_worker_without_the_package_is_refused(tmp_path, market, dask):
    (other := tmp_path / "other").mkdir()
    (other / "reservesim.py").write_text("raise ModuleNotFoundError")
    bare, stored = {"PYTHONPATH": str(other)}, tmp_path / "out" / "runs" / f"{'0' * 16}-0.json"
    stored.parent.mkdir(parents=True)

    def keeps_what_is_stored(address, who, progress=None):
        stored.write_text("kept")
        study, out = {"scenario": str(market), "replications": 9}, tmp_path / "out"
        with pytest.raises(InputError, match=f"{who} at tcp.* lacks reservesim"):
            run_study(study, out, scheduler=address, overwrite=True, progress=progress)
        return stored.exists()

    assert keeps_what_is_stored(scheduler(dask, other, **bare), "scheduler")
    address = scheduler(dask, tmp_path)
    worker = ("worker", address, "--nthreads", 1, "--no-nanny", "--local-directory", tmp_path)
    dask(*worker, HOLD_AND_MARK=str(tmp_path / "held"))
    # One that joins later stops the study, and the next study does not start.
    assert not keeps_what_is_stored(address, "worker", lambda *_: dask(*worker, **bare))
    assert keeps_what_is_stored(address, "worker")
