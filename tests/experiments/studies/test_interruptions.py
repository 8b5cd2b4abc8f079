"""Real kills, a real write failure and a rival driver: a second run does only what is missing."""

import signal
import time
from contextlib import suppress

import psutil
import pytest

from experiments import load_cells


def workers_of(driver):
    children = psutil.Process(driver.pid).children()
    return [child for child in children if "spawn_main" in " ".join(child.cmdline())]


def has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def test_workers_change_no_result(sweep, tmp_path):
    assert sweep.finish(tmp_path, jobs=2) == sweep.cells


def test_a_killed_worker_costs_one_cell(sweep, tmp_path):
    with sweep.start(tmp_path, "--jobs", 1) as driver:
        sweep.wait_for(driver, tmp_path, cells=2)
        [worker] = workers_of(driver)
        idle = worker.cpu_times().user
        while worker.cpu_times().user < idle + 0.02:  # let it get into its next cell
            time.sleep(0.001)
        worker.kill()
        complaint = driver.communicate()[1]
    assert (driver.returncode, "its worker died" in complaint) == (1, True)
    assert sum(cell.error is not None for cell in load_cells(tmp_path)) == 1
    assert sweep.finish(tmp_path) == 1


@pytest.mark.parametrize(("stop", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_a_stopped_driver_keeps_its_cells_and_leaves_no_worker(sweep, stop, status, tmp_path):
    with sweep.start(tmp_path, "--jobs", 2) as driver:
        sweep.wait_for(driver, tmp_path, cells=2)
        workers = workers_of(driver)
        driver.send_signal(stop)
        complaint = driver.communicate(timeout=60)[1]  # the pipes close once the workers end
    assert (driver.returncode, "Traceback" in complaint, len(workers)) == (status, False, 2)
    psutil.wait_procs([worker for worker in workers if not has_ended(worker)], timeout=5)
    assert all(map(has_ended, workers))
    kept = sweep.stored(tmp_path)
    assert 0 < sweep.finish(tmp_path) == sweep.cells - len(kept)
    assert kept.items() < sweep.stored(tmp_path).items()


def test_a_disk_that_takes_no_more_loses_no_stored_cell(sweep, tmp_path):
    """The limit leaves room for the baseline's cell, but not for one with a learning curve."""
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))"
    with sweep.start(tmp_path, preamble=limit) as driver:
        complaint = driver.communicate()[1]
    assert (driver.returncode, complaint.count("\n")) == (2, 1)
    assert str(tmp_path / "cells") in complaint
    assert len(list((tmp_path / "cells").iterdir())) == 1
    assert sweep.finish(tmp_path) == sweep.cells - 1


def test_a_second_driver_is_turned_away(sweep, tmp_path):
    with sweep.start(tmp_path) as driver:
        sweep.wait_for(driver, tmp_path, cells=1)
        driver.send_signal(signal.SIGSTOP)
        try:
            with pytest.raises(ValueError, match="in use by a study that is still going"):
                sweep.finish(tmp_path)
        finally:
            driver.send_signal(signal.SIGCONT)
        driver.communicate()
    assert (driver.returncode, sweep.finish(tmp_path)) == (0, 0)
