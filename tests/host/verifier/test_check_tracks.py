import math

import pytest

from support import make_site, ring
from watchline import Track, check_tracks, plan

POINTS = {"hub": (0, 0), "north": (0, 10), "east": (10, 0), "south": (0, -10)}
PATHS = [["north", "hub", "east"], ["hub", "south"]]
HAIR = 1e-4


def site_with(**hub):
    """Turning from north to east takes a second, and from north to south only the tilt."""
    camera = {"speed": 2.0, "height": 4.0, "turn_rate": 90.0} | hub
    return make_site(POINTS, PATHS, {"hub": camera, "north": {}, "east": {}, "south": {}})


def faults(waypoints, ideal=False, **hub):
    return check_tracks(site_with(**hub), {"hub": Track(waypoints[-1][0], waypoints)}, ideal=ideal)


def out_and_back(distance_m, out_s=100, back_s=100):
    return (0, "north", 0), (out_s, "north", distance_m), (out_s + back_s, "north", 0)


def two_arms(there_s, back_s, second="east"):
    """From a metre along one edge to a metre along another, with this long for each turn."""
    turned_s = 1 + there_s
    return (
        (0, "north", 1),
        (1, "north", 0),
        (turned_s, second, 0),
        (turned_s + 1, second, 1),
        (turned_s + 2, second, 0),
        (turned_s + 2 + back_s, "north", 0),
        (turned_s + 3 + back_s, "north", 1),
    )


@pytest.mark.parametrize("ideal", [False, True])
@pytest.mark.parametrize(("hub", "reach_m"), [({"reach": 6.0}, 6), ({"reach": 12.0}, 10)])
def test_a_view_may_go_to_its_reach_or_the_end_of_the_edge_and_no_further(hub, reach_m, ideal):
    assert faults(out_and_back(reach_m), ideal, **hub) == []
    (fault,) = faults(out_and_back(reach_m + HAIR), ideal, **hub)
    assert "'hub' looks beyond its reach toward 'north' at 100 s" in fault


@pytest.mark.parametrize(
    ("turn_rate", "ideal", "speed"),
    [(90.0, False, 2), (20.0, False, 4 * math.radians(20)), (20.0, True, 2)],
    ids=["its own", "the tilt servo's", "ideal"],
)
def test_a_view_may_move_at_full_speed_either_way_and_no_faster(turn_rate, ideal, speed):
    least_s = 5 / speed
    assert faults(out_and_back(5, least_s, least_s), ideal, turn_rate=turn_rate) == []
    for times_s in ((least_s - HAIR, least_s), (least_s, least_s - HAIR)):
        (fault,) = faults(out_and_back(5, *times_s), ideal, turn_rate=turn_rate)
        assert f"'hub' moves faster than {speed:g} m/s" in fault


@pytest.mark.parametrize("turn_rate", [45.0, 90.0])
def test_a_change_of_edge_takes_its_angle_over_the_turn_rate(turn_rate):
    least_s = 90 / turn_rate
    assert faults(two_arms(least_s, least_s), turn_rate=turn_rate) == []
    for times_s in ((least_s - HAIR, 9), (9, least_s - HAIR)):
        (fault,) = faults(two_arms(*times_s), turn_rate=turn_rate)
        assert f"'hub' turns faster than {turn_rate:g}°/s" in fault


def test_an_ideal_mount_or_an_edge_straight_behind_needs_no_time_to_turn():
    assert faults(two_arms(0, 0)) != []
    assert faults(two_arms(0, 0), ideal=True) == []
    assert faults(two_arms(0, 0, "south")) == []


def test_a_turn_may_span_the_end_of_the_period():
    def waypoints(before_end_s):
        north = (0, "north", 0), (0.25, "north", 0), (1, "north", 1), (2, "north", 0)
        east = (3, "east", 0), (4, "east", 1), (5, "east", 0)
        return *north, *east, (5 + before_end_s, "east", 0)

    assert faults(waypoints(0.75)) == []
    (fault,) = faults(waypoints(0.75 - HAIR))
    assert "turns faster" in fault


@pytest.mark.parametrize("ideal", [False, True])
@pytest.mark.parametrize(
    ("period_s", "waypoints", "words"),
    [
        (0, [(0, "north", 0)], "period above 0"),
        (math.inf, [(0, "north", 0), (math.inf, "north", 0)], "period above 0"),
        (math.nan, [(0, "north", 0)], "period above 0"),
        (9, [], "from 0 s to its period"),
        (9, [(1, "north", 0), (9, "north", 0)], "from 0 s to its period"),
        (9, [(0, "north", 0), (8, "north", 0)], "from 0 s to its period"),
        (9, [(0, "west", 0), (9, "west", 0)], "'west', where it has no edge"),
        (9, [(0, "north", 0), (10, "north", 1), (9, "north", 0)], "runs backward"),
        (9, [(0, "north", 0), (math.nan, "north", 1), (9, "north", 0)], "runs backward"),
        (9, [(0, "north", 0), (4, "north", -1), (9, "north", 0)], "below 0"),
        (9, [(0, "north", 0), (4, "north", math.nan), (9, "north", 0)], "below 0"),
        (9, [(0, "north", 0), (4, "north", 1), (9, "east", 0)], "changes edge away"),
        (9, [(0, "north", 0), (4, "east", 1), (9, "east", 0)], "changes edge away"),
        (9, [(0, "north", 0), (4, "north", 1), (4, "north", 2), (9, "north", 0)], "jumps at 4 s"),
        (9, [(0, "north", 0), (9, "north", 1)], "jumps at 0 s"),
    ],
)
def test_a_malformed_track_is_named_with_its_fault(period_s, waypoints, words, ideal):
    (fault,) = check_tracks(site_with(), {"hub": Track(period_s, tuple(waypoints))}, ideal=ideal)
    assert "'hub'" in fault
    assert words in fault


def test_each_bad_track_gets_one_sentence_and_a_good_one_none():
    good = Track(20, ((0, "hub", 0), (10, "hub", 1), (20, "hub", 0)))
    tracks = {"hub": Track(2, out_and_back(50, 1, 1)), "north": good, "nobody": good}
    first, second = check_tracks(site_with(), tracks)
    assert "'hub'" in first
    assert "'nobody'" in second


@pytest.mark.parametrize("trajectory", ["df", "sync"])
def test_a_plan_passes_and_an_ideal_plan_passes_only_as_ideal(trajectory):
    site = ring([9, 12, 10, 11], speed=2.0)
    assert check_tracks(site, plan(site, trajectory).tracks) == []
    tracks = plan(site, trajectory, ideal=True).tracks
    assert check_tracks(site, tracks, ideal=True) == []
    assert ["turns faster" in fault for fault in check_tracks(site, tracks)] == [True] * 4
