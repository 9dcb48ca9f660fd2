import numpy as np
import pytest

from staging import Stage
from support import make_site
from watchline.planning import plan
from watchline.recording import read_recording
from watchline.sim import board as sim_board
from watchline.site import mount_of
from watchline_core.agent import Agent


@pytest.mark.parametrize("motion", ["sweep", "step"])
def test_between_a_boards_samples_the_recording_has_where_it_aimed(motion, tmp_path, monkeypatch):
    cameras = {"a": {"pole": [0, -3], "dwell": 0.5, "motion": motion}}
    site, tracks_m = make_site({"a": (0, 0), "b": (50, 0)}, ["ab"], cameras), {}

    class Watched(Agent):
        def spare_ms(self):
            return 0

        def move(self, now_ms):
            super().move(now_ms)
            tracks_m[stage.world.now_ms / 1000] = self.distance / 1e4

    monkeypatch.setattr(sim_board, "Agent", Watched)
    stage, mount = Stage(site, plan(site, "df")), mount_of(site, "a")
    stage.from_power_on(30, tmp_path / "run.mcap")
    found = read_recording(tmp_path / "run.mcap").positions["commanded"]["a"]
    times_s = [t_s for t_s in tracks_m if 1 < t_s < 29]
    recorded = [mount.angles_deg("b", m) for m in np.interp(times_s, found.t_s, found.distance_m)]
    aimed = [mount.angles_deg("b", mount.aim_m("b", tracks_m[t_s])) for t_s in times_s]
    errors_deg = np.abs(np.subtract(recorded, aimed)).max(axis=1)
    assert len(times_s) > 1000
    assert np.quantile(errors_deg, 0.98) < 0.2  # at a corner a board aims up to a step late
