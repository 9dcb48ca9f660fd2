"""The kinds of head that a whole site has."""

from watchline.io.errors import InputError
from watchline.site.camera import ONVIF
from watchline.site.model import Site, mount_of
from watchline.site.reader import site_from_dict


def is_hosted(site: Site) -> bool:
    """Whether its cameras are ONVIF ones, which the host drives. Then none has a board."""
    return any(camera.onvif for camera in site.cameras.values())


def require_boards(site: Site, source: object) -> None:
    if is_hosted(site):
        raise InputError(
            f"{source}: its cameras are ONVIF ones, which have no boards. `watchline patrol` "
            "drives them, and takes up a changed site file when it is started again."
        )


def with_heads(site: Site, kind: str, source: str) -> Site:
    """The site as it would be with such a head on each pole, facing the way that its plan does."""
    data = site.to_dict()
    for number, (name, keys) in enumerate(data["cameras"].items()):
        keys["motion"] = "step"
        if kind == ONVIF:
            keys.pop("head", None)
            keys.setdefault("onvif", f"http://stand-in-{number}.invalid")
            keys.setdefault("heading", mount_of(site, name).heading_deg)
        else:
            keys.pop("onvif", None)
            keys["head"] = kind
    return site_from_dict(data, source)
