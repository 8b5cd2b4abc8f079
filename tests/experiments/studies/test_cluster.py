"""A real Dask scheduler and two worker processes, on 127.0.0.1.

The tests share one cluster, and those that kill a part of it come last.
"""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import pytest
from distributed import Client

from experiments import run_study
from experiments.studies import cluster

LOCAL = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dask")
    contact = folder / "scheduler.json"
    with ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *map(str, arguments), *LOCAL]
            process = subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        scheduler = start("scheduler", "--port", 0, "--scheduler-file", contact)
        while not (contact.exists() and contact.read_text().endswith("}")):
            assert scheduler.poll() is None
            time.sleep(0.05)
        address = json.loads(contact.read_text())["address"]
        options = "--nthreads", 1, "--no-nanny", "--local-directory", folder
        start_worker = partial(start, "worker", address, *options)
        workers = [start_worker() for _ in range(2)]
        client = stack.enter_context(Client(address, set_as_default=False))
        client.wait_for_workers(2, timeout=120)
        yield SimpleNamespace(
            address=address,
            client=client,
            scheduler=scheduler,
            workers=workers,
            start_worker=start_worker,
        )


def test_both_workers_share_the_study_and_change_no_result(sweep, dask, tmp_path):
    assert sweep.finish(tmp_path, scheduler=dask.address) == sweep.cells
    done = dask.client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert [count > 0 for count in done.values()] == [True, True]


def test_workers_need_no_access_to_the_drivers_files(dask, border):
    Path("mine.csv").write_text("name,reward,x,y\na,1,0,0\nb,2,1,0\n")
    Path("study.toml").write_text('version = 1\nscenarios = "mine.csv"\nmethods = "exact"')
    assert not any(dask.client.run(os.path.exists, "mine.csv").values())
    [cell] = run_study("study.toml", "out", scheduler=dask.address).cells
    assert cell.outcome.value == border("solve", "mine.csv", "--json").json["wcer"]


def test_another_python_is_refused_before_any_cell_is_sent(dask, border, monkeypatch):
    def executed():
        return dask.client.run(lambda dask_worker: dask_worker.state.executed_count)

    before = executed()
    monkeypatch.setattr(cluster.platform, "python_version_tuple", lambda: ("3", "99", "0"))
    refused = border("sweep", "planning", "--out", "out", "--scheduler", dask.address)
    assert (refused.status, refused.err.count("\n"), executed()) == (2, 1, before)
    assert f"runs Python 3.{sys.version_info.minor}, but this is 3.99" in refused.err


def test_a_killed_driver_leaves_the_cluster_usable(sweep, dask, tmp_path):
    with sweep.start(tmp_path, "--scheduler", dask.address) as driver:
        sweep.wait_for(driver, tmp_path, cells=2)
        driver.kill()
    missing = sweep.cells - len(sweep.stored(tmp_path))
    assert 0 < missing == sweep.finish(tmp_path, scheduler=dask.address)


def test_the_cell_of_a_killed_worker_goes_to_the_other(sweep, dask, tmp_path):
    def kill_one(done, total):
        if done == 2:
            dask.workers[0].kill()

    assert sweep.finish(tmp_path, scheduler=dask.address, progress=kill_one) == sweep.cells
    assert dask.workers[0].poll() == -9


def test_the_loss_of_the_last_worker_is_told_and_a_new_one_goes_on(sweep, dask, tmp_path):
    with sweep.start(tmp_path, "--scheduler", dask.address) as driver:
        sweep.wait_for(driver, tmp_path, cells=1)
        dask.workers[1].kill()
        assert any("No worker is left" in line for line in driver.stderr)
        dask.start_worker()
        driver.communicate(timeout=120)
    assert (driver.returncode, sweep.finish(tmp_path)) == (0, 0)


def test_a_killed_scheduler_gets_one_line_and_loses_no_cell(sweep, dask, tmp_path):
    dask.client.close()
    with sweep.start(tmp_path, "--scheduler", dask.address) as driver:
        sweep.wait_for(driver, tmp_path, cells=2)
        dask.scheduler.kill()
        complaint = driver.communicate(timeout=60)[1]
    assert (driver.returncode, complaint.count("\n"), "broke off" in complaint) == (2, 1, True)
    assert 0 < sweep.finish(tmp_path) <= sweep.cells - 2


@pytest.mark.parametrize("listening", [False, True])
def test_an_unreachable_scheduler_gets_one_line(listening, border, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        if listening:
            deaf.listen()
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        refused = border("sweep", "planning", "--out", "out", "--scheduler", address)
    assert (refused.status, refused.out, refused.err.count("\n")) == (2, "", 1)
    assert f"no Dask scheduler answered at {address}" in refused.err
