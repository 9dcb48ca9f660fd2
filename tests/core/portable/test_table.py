import struct

from watchline_core.border import Border
from watchline_core.table import ANGLES, SCALE, columns, look_up

EDGE = {"low": 0, "high": 1000, "leads": True, "colour": 0, "start": 0}


def scale(*rows):
    return struct.pack(">" + "II" * len(rows), *[row[at] for at in (0, 1) for row in rows])


def test_a_table_is_linear_between_its_rows_and_level_beyond_them():
    data = struct.pack(">3I3h3h", 10, 20, 50, -100, 100, 70, 0, -9000, -9000)
    places, pans, tilts = columns(data, ANGLES)
    at = (0, 10, 15, 20, 21, 35, 50, 99)
    assert [look_up(places, pans, x) for x in at] == [-100, -100, 0, 100, 99, 85, 70, 70]
    assert look_up(places, tilts, 11) == -900
    assert look_up((0,), (7,), 0) == look_up((5,), (7,), 0) == 7


def test_what_is_no_table_is_refused():
    for data in (b"", b"\0" * 7, scale((0, 0), (0, 5)), scale((9, 0), (3, 5))):
        try:
            found = columns(data, SCALE)
        except ValueError:
            continue
        raise AssertionError((data, found))


def test_two_holds_that_cover_the_scale_cover_the_ground():
    ours = Border(EDGE | {"scale": scale((0, 0), (700, 13), (1000, 4001))})
    theirs = Border(EDGE | {"scale": scale((0, 0), (300, 3988), (1000, 4001))})
    covered = {ours.to_ground(hold) + theirs.to_ground(1000 - hold) for hold in range(1001)}
    assert covered == {4001, 4002}


def test_ground_that_is_kept_across_a_revision_is_not_shortened_by_a_new_scale():
    for keep in range(0, 4001, 7):
        border = Border(EDGE | {"scale": scale((0, 0), (700, 13), (1000, 4001)), "keep": keep})
        assert keep <= border.to_ground(border.swept()) <= keep + 14
