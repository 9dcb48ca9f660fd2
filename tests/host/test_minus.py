"""Arguments that begin with a minus."""

import pytest
from typer.testing import CliRunner

from watchline.cli import app
from watchline.field import fleet, steer


@pytest.fixture
def run(monkeypatch):
    """Runs a command as far as the fleet. Gives its result, and what it asked of the fleet."""
    asked = []
    monkeypatch.setattr(fleet, "with_fleet", lambda _site, _url, work: work(None))
    monkeypatch.setattr(steer, "look", lambda _, *how: asked.extend(how) or steer.Aim("a", "b", 1))
    monkeypatch.setattr(steer, "steer", lambda _, names, *__: asked.extend(names) or {})
    return lambda line: (CliRunner().invoke(app, line.split()), asked)


@pytest.mark.parametrize(
    ("line", "asked"),
    [
        ("look site -4,-2.5", ["-4,-2.5", None, 60]),
        ("look site -.5,2 --for 9 --json", ["-.5,2", None, 9]),
        ("look --camera -1 site --for=9 -4,2", ["-4,2", "-1", 9]),
        ("look site -- -4,2", ["-4,2", None, 60]),
        ("park site gate -101 --for 5 shed -- -north", ["gate", "-101", "shed", "-north"]),
    ],
)
def test_a_negative_number_is_an_argument(run, line, asked):
    done, got = run(line)
    assert (done.exit_code, got) == (0, asked), done.output


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("look site -4,2 --camra gate", "No such option: --camra"),
        ("look site -x", "No such option: -x"),
        ("look site -4,2 --for", "'--for' requires an argument"),
        ("look site -4,2 --for -3", "Invalid value for '--for'"),
        ("look site -4 -2", "unexpected extra argument"),
    ],
)
def test_a_mistake_is_still_named(run, line, cause):
    done, asked = run(line)
    assert (done.exit_code, asked) == (2, [])
    assert cause in done.output
