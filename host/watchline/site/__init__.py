"""A site: its points, edges and cameras, what each camera sees, and the file that describes it."""

from watchline.site.camera import Camera
from watchline.site.margin import margins_deg, margins_m
from watchline.site.model import TRAJECTORIES, Edge, Origin, Piece, Site, mount_of
from watchline.site.mount import Mount
from watchline.site.reader import load_site, read_site, require_covered, site_from_dict
from watchline.site.scale import Scale, scale_of
