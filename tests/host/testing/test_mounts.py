"""On a rig, a test reads and jams a mount as it is at that moment."""

import numpy as np
import pytest

from support import micropython
from watchline.testing.start import started


def test_true_angles_and_a_jam_are_of_the_moment(tmp_path):
    micropython()
    with started(None, tmp_path, tmp_path, trajectory="df") as fleet:
        board, rig, views, read = fleet.boards["a"], fleet._backend._rig, [], []
        fleet.settle()
        record = rig.on_views

        def on_views(name, rows, joined):
            views.extend((row[0], row[4]) for row in rows if name == "a")
            record(name, rows, joined)

        rig.on_views = on_views
        fleet.run_for(1)
        until_s = fleet.now_s + 3

        def has_read():  # no board time passes within a condition
            read.append((fleet.now_s, board.true_angles()[1]))
            return fleet.now_s >= until_s

        fleet.wait_for(has_read, "time to pass")
        assert fleet.measure().verdict == "held"  # reading costs the recording nothing

        times_s, tilts_deg = np.array(views).T
        sample_deg = abs(np.diff(tilts_deg)).max()
        for t_s, tilt_deg in read:
            assert tilt_deg == pytest.approx(np.interp(t_s, times_s, tilts_deg), abs=sample_deg)

        with rig.lock:  # near home the tilt rests, jammed or not
            fleet.wait_for(
                lambda: fleet.now_s - views[-1][0] > 0.3 and abs(views[-1][1]) > 25,
                "the samples to fall behind a sweep",
            )
            board.jam()
            jammed_s = fleet.now_s
        fleet.run_for(2)
        times_s, tilts_deg = np.array(views).T
        moved_s = times_s[1:][np.diff(tilts_deg) != 0]
        assert moved_s[-1] == pytest.approx(jammed_s, abs=0.15)
