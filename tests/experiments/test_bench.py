"""`border bench`, on small games: its checks of the answers, and none of its times."""

from pathlib import Path

import pytest

from experiments.bench import measuring, solving
from experiments.bench.suite import BENCHMARKS

WITH_PEERS = {
    "linear": 3,
    "quadratic": 2,
    "paper": 2,
    "teams": 1,
    "fleet": 1,
    "rollouts": 1,
    "workers": 1,
    "reading": 2,
}


@pytest.fixture(autouse=True)
def no_repeats(monkeypatch):
    monkeypatch.setattr(measuring, "_TURN", 0.0)


@pytest.mark.parametrize("name", BENCHMARKS)
def test_only_rows_with_a_peer_agree(border, name):
    measured = border("bench", "--quick", "--only", name, "--json")
    verdicts = [(row["agrees"], row["certified"]) for row in measured.json["rows"]]
    assert measured.status == 0
    assert verdicts.count((True, None)) == WITH_PEERS.get(name, 0)
    assert set(verdicts) <= {(True, None), (None, True), (None, None)}


def test_answers_that_differ_fail(border, monkeypatch):
    monkeypatch.setattr(solving, "HIGHS", solving.HIGHS._replace(solve=lambda game: (1.0, -1.0)))
    measured = border("bench", "--quick", "--only", "linear", "--markdown")
    assert (measured.status, measured.out.count("| DISAGREE |")) == (1, 3)


def test_a_gap_above_the_tolerance_fails(border, monkeypatch):
    monkeypatch.setattr(measuring, "TOLERANCE", -1.0)
    measured = border("bench", "--quick", "--only", "patience")
    assert (measured.status, "UNCERTIFIED" in measured.out) == (1, True)


def test_teams_patrol_the_users_ports(border):
    Path("mine.csv").write_text("name,reward,x,y\na,1,0,0\nb,2,90,0\nc,0.5,400,30\n")
    measured = border("bench", "--quick", "--only", "teams", "--ports", "mine.csv", "--json")
    first = measured.json["rows"][0]
    assert (first["work"], first["agrees"]) == ("3 ports, 2 patrollers", True)
