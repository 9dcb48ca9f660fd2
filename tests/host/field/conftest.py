import pytest

from rigging import Mosquitto
from support import make_site, write_site


@pytest.fixture
def site_file(tmp_path):
    """Three cameras on a short ring. One has a name that MQTT would misread."""
    points = {"gate": (0, 0), "a/b+#": (12, 0), "shed": (12, 9)}
    return write_site(make_site(points, [[*points, "gate"]], speed=3.0), tmp_path)


@pytest.fixture
def pair_file(tmp_path):
    """Two cameras, for tests whose cost is by the board."""
    points = {"gate": (0, 0), "shed": (12, 0)}
    return write_site(make_site(points, [points], speed=3.0), tmp_path)


@pytest.fixture
def mosquitto(tmp_path):
    with Mosquitto(tmp_path) as broker:
        yield broker
