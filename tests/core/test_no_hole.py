import pytest

from core.chaos import checks_in_run
from watchline_core.border import UNVERSIONED, Border


@pytest.mark.parametrize("first", range(0, 100, 50))
def test_no_fault_ever_opens_a_hole(first):
    assert sum(checks_in_run(seed) for seed in range(first, first + 50)) > 10_000


def test_the_check_catches_a_camera_that_yields_on_a_promise(monkeypatch):
    def hear_hold(border, version, their_hold):
        border.hold = min(border.hold, border.split)

    monkeypatch.setattr(Border, "hear_hold", hear_hold)
    with pytest.raises(AssertionError, match="a hole"):
        sum(checks_in_run(seed) for seed in range(20))


def test_a_claim_that_arrives_after_its_camera_has_lost_its_state_opens_no_hole():
    edge = {"length": 100, "low": 0, "high": 100, "colour": 0}
    reborn = Border(edge | {"leads": False, "start": 0})
    neighbour = Border(edge | {"leads": True, "start": 100})
    reborn.restore(UNVERSIONED, 100)
    reborn.hear_hold(neighbour.version, neighbour.hold)
    reborn.claimed(*reborn.next_claim())
    neighbour.hear_hold(8, 30)  # sent before the loss
    reborn.hear_hold(neighbour.version, neighbour.hold)
    assert reborn.hold == 100
