"""From a map to a site file, and from a plan back onto the map."""
