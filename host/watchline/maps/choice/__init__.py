"""Which of a map's features are paths, cameras and obstacles."""

from watchline.maps.choice.model import Choice, Selectors
from watchline.maps.choice.roles import choose
