"""The acceptance suite's checks for holes and mounts can fail, and do so only for a real fault."""

from types import SimpleNamespace

import pytest

from hil import test_acceptance as acceptance
from rigging import altered_firmware, bent_site
from support import make_site, micropython, write_site
from watchline.config import firmware
from watchline.testing.start import started


def test_firmware_that_does_not_store_its_claims_fails_the_power_cuts(tmp_path, monkeypatch):
    micropython()
    source = altered_firmware(
        tmp_path, "watchline_board/storage.py", "self._write(holds, keeps)", "pass"
    )
    monkeypatch.setattr(firmware, "firmware_source", lambda: source)
    with (
        started(None, tmp_path, tmp_path, trajectory="df", algorithm="gossip") as fleet,
        pytest.raises(AssertionError, match="a hole of"),
    ):
        acceptance.test_power_cuts_while_borders_move_leave_no_hole(fleet, fleet.boards)


def test_a_pan_servo_with_the_wrong_travel_fails_the_check_of_mounts(tmp_path):
    micropython()
    with started(None, tmp_path, tmp_path, write_site(bent_site(), tmp_path), "df") as fleet:
        fleet._backend._rig.time_scale = 20
        fleet._backend._rig.modules["c3"].head.pan.ns_per_deg *= 2
        with pytest.raises(AssertionError, match=r"^c3"):  # the last of the cameras
            acceptance.test_each_mount_really_follows_its_stretch_to_the_end(fleet, fleet.boards)


def watch(reports):
    """Look at two cameras' holds on an edge of 10 m, a pair each half second. None is off."""
    site = make_site({"a": (0, 0), "b": (10, 0)}, ["ab"])
    fleet = SimpleNamespace(site=site, now_s=0.0)
    holes = acceptance.HoleWatch(fleet)
    for a_m, b_m in reports:
        holds_m = {"a": {"b": a_m}, "b": {} if b_m is None else {"a": b_m}}
        fleet.boards = {name: SimpleNamespace(holds_m=held) for name, held in holds_m.items()}
        holes.look()
        fleet.now_s += 0.5


def test_a_gap_is_a_hole_only_if_it_outlasts_a_hand_over():
    late_claims = [pair for m in range(1, 9) for pair in [(m, 9 - m)] * 3 + [(m + 1, 9 - m)]]
    sound = [*late_claims, *[(4, None)] * 20, *[(4, 5.9999)] * 20]
    watch(sound)
    with pytest.raises(AssertionError, match=r"a hole of 0\.010 m between 'a' and 'b'"):
        watch([*sound, *[(4, 5.99)] * 8])
