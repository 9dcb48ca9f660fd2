import pytest

from hosting import stepping_ring
from watchline import InputError
from watchline.site import site_from_dict

URLS = {name: {"onvif": f"http://cam-{name}.example:8000"} for name in "abc"}


def test_the_keys_of_heads_are_written_only_where_they_are_given():
    assert not {"head", "baud", "onvif"} & stepping_ring().to_dict()["cameras"]["a"].keys()
    for site in (stepping_ring(URLS), stepping_ring(head="pelco-d", baud=9600, address=7)):
        assert site_from_dict(site.to_dict()).cameras == site.cameras


@pytest.mark.parametrize(
    ("own", "defaults", "words"),
    [
        ({"a": URLS["a"]}, {}, "mixes ONVIF cameras with boards.* no radio.* 'b'.* 'c'"),
        (URLS, {"motion": "sweep"}, 'cameras.a: an ONVIF camera .* Add motion = "step"'),
        ({}, {"motion": "sweep", "head": "pelco-d"}, "cameras.a: a Pelco-D head"),
        (URLS, {"head": "pelco-d"}, "both onvif and head"),
        (URLS | {"c": {"onvif": "http://CAM-a.example:8000/x"}}, {}, "'a' has this address too"),
        ({}, URLS["a"], "Move it to a camera's table"),
        ({}, {"tilt_convention": "up"}, "level-down"),
    ],
)
def test_heads_that_cannot_work_are_refused(own, defaults, words):
    with pytest.raises(InputError, match=words):
        stepping_ring(own, **defaults)


@pytest.mark.parametrize(
    "url",
    [
        *("http://me:hush@cam", "cam:80", "rtsp://cam", "http://cam:0", "http://cam:99999"),
        *("http://", "http://cam/?password=hush", "http://cam\n", "http://[::1", "http://[1.2]"),
    ],
)
def test_a_bad_address_is_refused_and_not_repeated(url):
    with pytest.raises(InputError, match=r"cameras\.a\.onvif") as caught:
        stepping_ring(URLS | {"a": {"onvif": url}})
    assert "hush" not in str(caught.value)
