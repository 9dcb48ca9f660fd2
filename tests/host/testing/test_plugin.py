"""The plugin as a user meets it: from pytest, in a project of their own."""

import json
import re
import subprocess
import sys
from itertools import pairwise

import pytest

from rigging import answer, bent_site, flashed_rig, separate_rig
from support import ROOT, micropython, ring, write_site
from watchline.protocol.serial_port import BoardPort
from watchline.site import site_from_dict

ACCEPTANCE = ROOT / "tests" / "hil" / "test_acceptance.py"


def run_pytest(folder, *arguments):
    micropython()
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-ra",
        "-p",
        "no:cacheprovider",
        *map(str, arguments),
    ]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=400).stdout


def test_the_example_in_the_manual_passes(tmp_path):
    manual = (ROOT / "docs" / "hil.md").read_text()
    (tmp_path / "test_yard.py").write_text(re.search(r"```python\n(.*?)```", manual, re.S)[1])
    (tmp_path / "yard.toml").write_text(re.search(r"```toml\n(.*?)```", manual, re.S)[1])
    assert re.search(r"= 2 passed in", output := run_pytest(tmp_path)), output


def test_a_failure_shows_what_was_awaited_and_keeps_the_evidence(tmp_path):
    (tmp_path / "test_jam.py").write_text(
        "def test_jam(fleet, boards):\n"
        "    fleet.settle()\n"
        "    boards['a'].jam()\n"
        "    fleet.stop_broker()\n"
        "    assert fleet.release_evader() == float('inf')\n"
        "    fleet.start_broker()\n"
        "    fleet.wait_for(lambda: False, 'a miracle', 6)\n"
    )
    output = run_pytest(tmp_path)
    assert "AssertionError: waited 6 board seconds for a miracle" in output
    assert re.search(r"camera 'd' -+\nreport: \{'holds'", output)
    (kept,) = (tmp_path / "watchline-failures").iterdir()
    assert "The promise was broken" in (kept / "report.html").read_text()


def test_a_board_whose_power_is_cycled_is_away_for_that_long_and_returns(tmp_path):
    (tmp_path / "test_cycle.py").write_text(
        "def test_cycle(fleet, boards):\n"
        "    fleet.settle()\n"
        "    off_s = fleet.now_s\n"
        "    boards['a'].cycle_power(20)\n"
        "    assert round(fleet.now_s - off_s, 3) >= 20\n"
        "    assert fleet.measure().verdict == 'held'\n"
        "    assert [lapse.cause for lapse in fleet.measure(since_s=0).lapses] == ['dead']\n"
    )
    assert re.search(r"= 1 passed in", output := run_pytest(tmp_path)), output


def test_a_bench_of_a_separate_rig_runs_what_it_can_and_skips_the_rest(tmp_path):
    with separate_rig(write_site(bent_site(), tmp_path)) as ports_file:
        ports = "".join(f'{n} = "{p}"\n' for n, p in json.loads(ports_file.read_text()).items())
        (tmp_path / "bench.toml").write_text(f'format = 1\nsite = "site.json"\n[ports]\n{ports}')
        output = run_pytest(
            tmp_path, ACCEPTANCE, "-k", "cannot_hear or really", "--watchline-bench=bench.toml"
        )
    assert "1 passed, 1 skipped" in output, output
    assert "names no `angles` sensor" in output


def test_a_bench_runs_its_power_and_sensor_commands_with_no_shell(tmp_path):
    site = ring([9, 9, 9])
    script = "import sys; print(*sys.argv[1:], file=open('calls', 'a')); print('12.5, -3')"
    (tmp_path / "test_tools.py").write_text(
        "def test_tools(boards):\n"
        "    assert boards['$(a) b'].true_angles() == (12.5, -3)\n"
        "    boards['$(a) b'].power_off()\n"
    )
    with flashed_rig(site, time_scale=1) as rig:
        bench = {
            "format": 1,
            "ports": {"$(a) b": rig.ports["c0"]},
            "power": [sys.executable, "-c", script, "{camera}", "{state}"],
            "angles": [sys.executable, "-c", script],
        }
        (tmp_path / "bench.json").write_text(json.dumps(bench))
        assert "1 passed" in (output := run_pytest(tmp_path, "--watchline-bench=bench.json")), (
            output
        )
    assert (tmp_path / "calls").read_text() == "\n$(a) b off\n$(a) b on\n"


def test_a_board_with_a_pole_and_a_wide_pan_patrols_among_simulated_neighbours(tmp_path):
    file, views = ring([7, 12, 9, 11], speed=3.0).to_dict(), []
    file["cameras"]["c1"] |= {"pole": [0.5 * m for m in file["points"]["c1"]], "pan_range": 360.0}
    site = site_from_dict(file)
    with flashed_rig(site, time_scale=1) as rig:
        port = rig.ports["c1"]
        rig.on_views = lambda name, rows, _: views.extend(rows if name == "c1" else ())
        options = ("--board", f"c1={port}", "--duration", 14)
        result = answer("sim", write_site(site, tmp_path), *options, status=None)
        with BoardPort(port) as board:
            assert "camera" not in board.ask({"do": "settings"})
    assert result["loads_m"] == pytest.approx(result["planned"]["loads_m"], rel=0.005)
    # A head may wait to get into step, and such samples would crowd one edge out of the window.
    moving = [view for last, view in pairwise(views) if view[3:] != last[3:]]
    assert {view.toward for view in moving[-150:]} == {"c0", "c2"}  # and so never off the edges
