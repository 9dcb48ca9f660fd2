"""Add as few cameras as cover a site, or as meet a further target."""

from watchline.maps.placement.cover import Placed
from watchline.maps.placement.targets import Target, place
