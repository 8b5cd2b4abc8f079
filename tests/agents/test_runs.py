"""Run folders: stopping, killing, resuming, and never spoiling another run."""

import json
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

import agents
from border_env import load_scenario, read_patrol
from tests.games import random_game

SAMPLE = Path(__file__).parents[1] / "samples" / "run-v1"
GAME = random_game(3, "table")
SHORT = {"seed": 100, "steps": 10 * 64, "tuning": {"copies": 64, "averaged": 0.6}}
LAUNCH = """
import signal, sys, _border_launcher
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits "ignore"
sys.exit(_border_launcher.main())
"""


def interrupt(played, steps):
    if 2 * played > steps:
        raise KeyboardInterrupt


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.name != ".lock"}


@pytest.mark.parametrize(
    ("train", "algo"),
    [*((agents.train, algo) for algo in agents.ALGORITHMS), (agents.train_smugglers, "ppo")],
)
def test_a_resumed_run_ends_exactly_where_an_unbroken_one_does(train, algo, tmp_path):
    with pytest.raises(KeyboardInterrupt):
        train(GAME, algo, out=tmp_path, progress=interrupt, **SHORT)
    stopped = agents.load_run(tmp_path)
    assert not stopped.finished
    reported = []
    resumed = train(
        GAME, algo, seed=100, out=tmp_path, resume=True, progress=lambda at, _: reported.append(at)
    )
    assert reported[0] == stopped.curve.steps[-1] > 0
    unbroken = train(GAME, algo, **SHORT)
    for run in (resumed, agents.load_run(tmp_path)):
        assert run.finished
        assert run.strategy == unbroken.strategy
        assert run.curve.values.tolist() == unbroken.curve.values.tolist()


@pytest.mark.parametrize(("stop", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_a_real_process_is_stopped_and_resumed(stop, status, border, tmp_path):
    line = "train example-1 --algo mirror --seed 100 --steps 400000 --set copies=256 --out run"
    command = [sys.executable, "-c", LAUNCH, *line.split()]
    curve = tmp_path / "run" / "curve.csv"
    with subprocess.Popen(command, stderr=subprocess.PIPE) as process:
        while process.poll() is None and not (curve.exists() and curve.read_text().count("\n") > 3):
            time.sleep(0.005)
        process.send_signal(stop)
        complaint = process.communicate()[1].decode()
    assert process.returncode == status
    assert ("--resume" in complaint) == (stop == signal.SIGINT)
    assert "Traceback" not in complaint
    assert "This run stopped at" in border("evaluate", "run", "--episodes", 10).err
    unbroken = agents.train(
        load_scenario("example-1"), "mirror", seed=100, steps=400_000, tuning={"copies": 256}
    )
    assert border(*line.split(), "--resume", "--json").json["wcer"] == unbroken.value


def test_the_stored_sample_opens_and_resumes(tmp_path):
    folder = shutil.copytree(SAMPLE, tmp_path / "run")
    stored = agents.load_run(folder)
    assert not stored.finished
    assert stored.game.names == ("Harbour", "Ford", "Col d'Été")
    assert stored.strategy == read_patrol(folder / "patroller.csv", stored.game)
    assert agents.score(stored.game, stored.model(), episodes=2).value == pytest.approx(
        stored.value
    )
    run = agents.train(stored.game, "ppo", seed=100, out=folder, resume=True)
    assert run.curve.values[: len(stored.curve.values)].tolist() == stored.curve.values.tolist()
    assert run.finished
    assert run.shortfall < stored.shortfall / 2


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"resume": False}, "holds a run already"),
        ({"seed": 101}, "its seed is 100, not 101"),
        ({"algo": "a2c"}, "its algo is 'mirror', not 'a2c'"),
        ({"steps": 6400}, "its steps is 640, not 6400"),
        ({"tuning": {"exploration": 0.1}}, "its exploration is"),
        ({"game": GAME.replace(discount=0.3)}, "plays another game"),
    ],
)
def test_another_run_is_never_overwritten(changes, message, tmp_path):
    arguments = {"game": GAME, "algo": "mirror", "out": tmp_path, "resume": True, **SHORT}
    agents.train(**arguments)
    before = contents(tmp_path)
    with pytest.raises(ValueError, match=message):
        agents.train(**arguments | changes)
    assert contents(tmp_path) == before


def test_smugglers_resume_only_against_the_same_patrol(tmp_path):
    agents.train_smugglers(GAME, against=np.eye(5), steps=1, out=tmp_path)
    with pytest.raises(ValueError, match="faces another patrol"):
        agents.train_smugglers(GAME, against=lambda _: [0.2] * 5, out=tmp_path, resume=True)


@pytest.mark.parametrize("out", [".", "notes.txt"])
def test_a_users_own_files_are_left_alone(out, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(ValueError, match="neither a run folder nor empty"):
        agents.train(GAME, "mirror", out=tmp_path / out, resume=True)
    assert [path.name for path in tmp_path.iterdir()] == ["notes.txt"]


def test_resuming_nothing_says_so(tmp_path, caplog):
    assert agents.train(GAME, "mirror", out=tmp_path, resume=True, **SHORT).finished
    assert "no run to resume" in caplog.text


def test_two_runs_cannot_share_a_folder(tmp_path):
    def intrude(*_):
        agents.train(GAME, "mirror", out=tmp_path, resume=True, **SHORT)

    with pytest.raises(ValueError, match="in use by a run"):
        agents.train(GAME, "mirror", out=tmp_path, progress=intrude, **SHORT)


def test_a_run_killed_before_its_first_checkpoint_starts_again(tmp_path):
    whole = agents.train(GAME, "mirror", out=tmp_path, **SHORT)
    (tmp_path / "checkpoint.npz").rename(tmp_path / ".0a.draft")
    (tmp_path / "game.npz").unlink()
    with pytest.raises(ValueError, match="no checkpoint yet"):
        agents.load_run(tmp_path)
    assert agents.train(GAME, "mirror", seed=100, out=tmp_path, resume=True).value == whole.value
    assert not list(tmp_path.glob("*.draft"))


@pytest.mark.parametrize(
    ("name", "spoil", "message"),
    [
        ("settings.json", lambda text: text.replace(b'"format": 1', b'"format": 2'), "upgrade"),
        ("settings.json", lambda text: text.replace(b'"seed"', b'"sed"'), "seed: Field required"),
        ("settings.json", lambda text: text[:30], "not valid JSON"),
        ("settings.json", lambda text: b"[]", "states no format"),
        ("checkpoint.npz", lambda data: data[:500], "checkpoint.npz is damaged"),
    ],
)
def test_damage_is_named(name, spoil, message, tmp_path):
    file = shutil.copytree(SAMPLE, tmp_path / "run") / name
    file.write_bytes(spoil(file.read_bytes()))
    with pytest.raises(ValueError, match=message):
        agents.load_run(file.parent)


def test_the_folder_records_every_setting_and_the_versions(tmp_path):
    run = agents.train(GAME, "mirror", out=tmp_path, **SHORT)
    stored = json.loads((tmp_path / "settings.json").read_text())
    assert stored["tuning"] == run.settings.tuning
    assert {"copies", "first_rate", "exploration"} < set(stored["tuning"])
    assert stored["versions"]["numpy"] == np.__version__


def test_tensorboard_shows_the_curve(tmp_path):
    run = agents.train(GAME, "ppo", out=tmp_path, tensorboard=True, **SHORT)
    events = EventAccumulator(str(tmp_path / "tensorboard")).Reload()
    assert [point.value for point in events.Scalars("exact/value")] == pytest.approx(
        run.curve.values
    )
    assert len(events.Scalars("train/value_loss")) == 10
