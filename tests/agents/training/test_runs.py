"""Run folders: stopping, killing, resuming, and never spoiling another run."""

import json
import shutil
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

import agents
from agents.training.loop import TRAINERS
from border_env import load_scenario, read_patrol
from solvers import wcer
from tests.games import random_game, six_locations
from tests.paths import SAMPLES

SAMPLE = SAMPLES / "run-v1"
GAME = random_game(3, "table")
SHORT = {"seed": 100, "steps": 10 * 64, "tuning": {"copies": 64, "rollout": 1, "averaged": 0.6}}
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
    [
        *((agents.train, algo) for algo in agents.ALGORITHMS),
        (agents.train_smugglers, "ppo"),
        (agents.self_play, "mirror"),
    ],
)
def test_a_resumed_run_ends_exactly_where_an_unbroken_one_does(train, algo, tmp_path):
    shorter = SHORT | {"steps": 5 * 64}
    with pytest.raises(KeyboardInterrupt):
        train(GAME, algo, out=tmp_path, progress=interrupt, **shorter)
    stopped = agents.load_run(tmp_path)
    assert not stopped.finished
    reported = []
    resumed = train(
        GAME, algo, seed=100, out=tmp_path, resume=True, progress=lambda at, _: reported.append(at)
    )
    assert reported[0] == stopped.curve.steps[-1] > 0
    unbroken = train(GAME, algo, **shorter)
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


@pytest.mark.parametrize("name", ["run-v1", "run-v1-mirror", "run-v1-dqn", "run-v1-smugglers"])
def test_an_unfinished_run_of_format_1_goes_on_from_what_it_had_learned(name, tmp_path):
    folder = shutil.copytree(SAMPLE.with_name(name), tmp_path / "run")
    stored = agents.load_run(folder)
    settings, task, last = stored.settings, stored._task, stored._checkpoint
    assert not stored.finished
    learned = task.strategy(task.learner(0, last.weights).table())
    assert task.objective.measure(learned)[0] == pytest.approx(stored.value, rel=1e-4)
    run = TRAINERS[settings.side](stored.game, settings.algo, seed=100, out=folder, resume=True)
    assert run.curve.values[: len(last.steps)].tolist() == stored.curve.values.tolist()
    assert agents.load_run(folder).finished
    assert json.loads((folder / "settings.json").read_text())["format"] == 2


def test_the_sample_of_format_2_opens_and_resumes(tmp_path):
    folder = shutil.copytree(SAMPLE.with_name("run-v2"), tmp_path / "run")
    stored = agents.load_run(folder)
    assert stored.game.rules == ("a clock", "travel time", "a team", "a supply")
    assert wcer(stored.game, read_patrol(folder / "patroller.csv", stored.game)) == pytest.approx(
        stored.value
    )
    assert stored.nash_conv == pytest.approx(
        agents.exploitability(stored.game, stored.strategy, stored.smugglers).nash_conv
    )
    run = agents.self_play(stored.game, seed=100, out=folder, resume=True)
    assert (stored.finished, run.finished) == (False, True)


def test_a_folder_holds_the_smugglers_of_a_wider_game(tmp_path):
    game = six_locations("clock travel", supply=2)
    run = agents.train_smugglers(game, against="myopic", steps=1, out=tmp_path)
    stored = agents.load_run(tmp_path)
    assert (stored.strategy, stored.optimum) == (run.strategy, pytest.approx(run.optimum))


@pytest.mark.parametrize("resume", [False, True])
@pytest.mark.parametrize("failing", ["__init__", "update"])
def test_a_run_that_fails_at_once_gives_way_to_a_corrected_one(
    failing, resume, tmp_path, monkeypatch
):
    def fail(*_):
        raise MemoryError

    monkeypatch.setattr(f"agents.sb3.smugglers.PPOSmugglers.{failing}", fail)
    with pytest.raises(MemoryError):
        agents.train_smugglers(GAME.replace(discount=0.1), out=tmp_path)
    run = agents.train(GAME, "mirror", out=tmp_path, resume=resume, **SHORT)
    assert agents.load_run(tmp_path).value == run.value
    assert not {"opponent.csv", "smugglers.csv"} & set(contents(tmp_path))


def test_results_whose_checkpoint_is_gone_are_not_overwritten(tmp_path):
    agents.train(GAME, "mirror", out=tmp_path, **SHORT)
    (tmp_path / "checkpoint.npz").unlink()
    with pytest.raises(ValueError, match="holds a run already"):
        agents.train(GAME, "mirror", out=tmp_path)


def test_a_checkpoint_that_declares_too_much_is_refused_unread(tmp_path):
    folder = shutil.copytree(SAMPLE, tmp_path / "run")
    np.savez_compressed(folder / "checkpoint.npz", table=np.zeros(30_000_000, np.int8))
    with pytest.raises(ValueError, match="declares 30,000,000 numbers"):
        agents.load_run(folder)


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
        ("settings.json", lambda text: text.replace(b'"format": 1', b'"format": 3'), "upgrade"),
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
