"""What reaches a terminal, a pipe or a log."""

import os
import subprocess
import sys
import threading

import pytest

from experiments.cli import output

LAUNCH = "import sys, _border_launcher; sys.exit(_border_launcher.main())"


@pytest.mark.parametrize(
    ("line", "status"),
    [("--help", 0), ("validate example-1 --patroller stay --episodes 200", 1)],
)
def test_a_reader_that_leaves_does_not_change_the_status(line, status):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-c", LAUNCH, *line.split()]
    ran = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, text=True, check=False)
    os.close(writer)
    assert (ran.returncode, "Broken" in ran.stderr) == (status, False)


def test_a_row_and_a_line_stay_whole(capsys):
    output.show_table(["name"], [["two\nlines\x1b[2J"]])
    output.say("\nWrote a\nb")
    lines = [line.strip() for line in capsys.readouterr().out.splitlines()]
    assert lines[-3:] == [r"two\nlines\x1b[2J", "", r"Wrote a\nb"]


def test_long_work_says_so_off_a_terminal(monkeypatch):
    told, halfway = [], threading.Event()

    def listen(line):
        told.append(line)
        if "50% done" in line:
            halfway.set()

    monkeypatch.setattr(output, "notice", listen)
    with output.progress("Resting"):
        pass
    assert told == []
    monkeypatch.setattr(output, "PATIENCE", 0.001)
    with output.progress("Working") as advance:
        advance(1, 2)
        assert halfway.wait(60)
    assert told[-1].startswith("Working: 50% done after 0:0")
