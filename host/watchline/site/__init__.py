"""A site: its points, edges and cameras, and the file that describes it."""

from watchline.site.model import TRAJECTORIES, Camera, Edge, Origin, Piece, Site
from watchline.site.mount import Arm, Mount, margins_m, mount_of
from watchline.site.reader import load_site, read_site, require_covered, site_from_dict
