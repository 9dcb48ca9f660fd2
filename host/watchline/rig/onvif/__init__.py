"""A stand-in ONVIF camera. It shares no code with the client, so that each checks the other."""

from watchline.rig.onvif.server import OnvifStandIn

__all__ = ["OnvifStandIn"]
