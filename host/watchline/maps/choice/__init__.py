"""Which of a map's features are paths, cameras and obstacles."""

from watchline.maps.choice.roles import Choice, Selectors, choose
