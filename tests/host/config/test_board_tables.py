"""The whole numbers that boards get, against the geometry that they were made from."""

from itertools import pairwise

import numpy as np
import pytest

from real_sites import real_site
from rigging import answer
from support import make_site, micropython, watchline, write_site
from watchline.config.agent import agent_configs
from watchline.config.features import too_old_for
from watchline.config.settings import revision_for
from watchline.config.tables import MAX_ROWS
from watchline.io.errors import WatchlineError
from watchline.planning import plan
from watchline.site import mount_of
from watchline_core import table
from watchline_core.border import Border


def revisions_of(site):
    configs = agent_configs(site, plan(site, "df"), "relaxed", bytes(32))
    return {name: revision_for(site, name, config, "df") for name, config in configs.items()}


@pytest.mark.parametrize("motion", ["sweep", "step"])
def test_a_board_aims_as_the_host_has_planned_and_never_beyond_its_reach(motion):
    checked = 0
    for seed in range(6):
        site = real_site(seed, motion)
        for name, revision in revisions_of(site).items():
            mount, tables = mount_of(site, name), revision["mount"].get("tables", ())
            for toward, edge, data in zip(mount.arms, revision["brief"]["edges"], tables):  # noqa: B905
                border, (places, *angles) = Border(edge), table.columns(data, table.ANGLES)
                reach = border.to_ground(border.high)
                assert reach == pytest.approx(1e4 * site.reach_m(name, toward), abs=1)
                for at in map(int, np.linspace(0, reach, 50)):
                    played = [table.look_up(places, each, at) / 100 for each in angles]
                    planned = mount.angles_deg(toward, mount.aim_m(toward, at / 1e4))
                    assert played == pytest.approx(planned, abs=mount.camera.fov / 200)
                    checked += 1
    assert checked > 1000


def test_every_stop_is_level_however_quick_the_jump():
    keys = {"motion": "step", "fov": 2, "dwell": 1, "settle": 3.2, "turn_rate": 350}
    site = make_site({"a": (0, 0), "b": (40, 0)}, ["ab"], ["a"], **keys)
    (data,) = revisions_of(site)["a"]["mount"]["tables"]
    _, _, tilts = table.columns(data, table.ANGLES)
    stops = {round(abs(one) / 100 - 0.5) for one, other in pairwise(tilts) if one == other}
    assert stops >= set(range(84))  # 0.5°, 1.5° and so on, up to atan(40 / 4)


def test_only_a_camera_with_tables_needs_firmware_that_knows_them():
    points = {"a": (0, 0), "b": (20, 0), "c": (40, 0), "d": (60, 0)}
    site = make_site(points, ["abcd"], {"a": {"dwell": 1.0}, "b": {}, "c": {}, "d": {}})
    revisions = revisions_of(site)
    assert [not too_old_for({}, each) for each in revisions.values()] == [False, False, True, True]
    assert not any(too_old_for({"tables": 1}, each) for each in revisions.values())


def test_a_board_has_the_memory_to_play_and_trace_the_longest_tables(tmp_path):
    micropython()
    keys = {"dwell": 0.5, "motion": "step", "fov": 2.85}
    site = make_site({"a": (0, 0), "b": (45, 0), "c": (0, 45)}, ["bac"], ["a"], **keys)
    revision, run = revisions_of(site)["a"], tmp_path / "run.mcap"
    tables = [*revision["mount"]["tables"], *(edge["scale"] for edge in revision["brief"]["edges"])]
    assert sum(map(len, tables)) / table.ROW_BYTES > 0.95 * MAX_ROWS
    options = ("--duration", 15, "--time-scale", 20, "--out", run)
    assert answer("rig", write_site(site, tmp_path), *options)["verdict"] == "undecided"
    assert answer("replay", run)["traced"]


def test_tables_that_a_board_has_no_room_for_are_refused_and_check_warns_of_them(tmp_path):
    site = make_site({"a": (0, 0), "b": (30, 0), "c": (0, 30)}, ["bac"], ["a"], dwell=0.1, fov=1)
    assert revisions_of(site)
    site = make_site(site.points, ["bac"], ["a"], dwell=0.1, fov=1, motion="step")
    with pytest.raises(
        WatchlineError, match=r"cameras\.a: its tables have \d+ rows.*Widen"
    ) as error:
        revisions_of(site)
    assert str(error.value) in watchline("check", write_site(site, tmp_path), "--json").stdout
