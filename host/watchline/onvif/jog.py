"""An ONVIF camera as `calibrate` drives it: one call at a time, and left still at the end."""

import asyncio
import json
from collections.abc import Iterator
from contextlib import AsyncExitStack, contextmanager, suppress
from pathlib import Path

from watchline.config.secrets import onvif_logins, secrets_file, site_key
from watchline.io.errors import InputError, WatchlineError
from watchline.onvif.client import OnvifError, PtzCamera
from watchline.onvif.fitness import known_units, try_units
from watchline.onvif.timing import require_motion
from watchline.provisioning.calibrations import HeadCalibration
from watchline.provisioning.dials import Dials
from watchline.provisioning.head_units import HeadUnits, Pair
from watchline.provisioning.pace import Pace
from watchline.site import Site, bearings

_POLL_S = 0.05


class JoggedCamera:
    def __init__(self, runner: asyncio.Runner, camera: PtzCamera, site: Site, name: str) -> None:
        self._run, self._camera, self._site, self._name = runner.run, camera, site, name
        self.space = space = self._run(camera.connect())
        self.dials = (Dials.of_degrees if space.in_degrees else Dials)(space.pan, space.tilt)
        self.blank = HeadCalibration(head="onvif", space=space.uri)

    def position(self) -> Pair:
        return self._run(self._camera.position())

    def go(self, pan: float, tilt: float, within: Pair, patience_s: float) -> None:
        self._run(self._go(pan, tilt, within, patience_s))

    def known_units(self, calibration: HeadCalibration | None) -> HeadUnits | None:
        if not self.space.in_degrees or self._site.cameras[self._name].heading is None:
            return None
        return known_units(self._site, self._name, self.space, calibration)

    def adopt(self, units: HeadUnits) -> None:
        """A camera keeps nothing: `patrol` reads the calibration file."""

    def pace(self, units: HeadUnits) -> Pace:
        return self._run(try_units(self._site, self._name, self._camera, self.space, units)).pace

    def require_motion(self) -> None:
        self._run(require_motion(self._name, self._camera, self.dials))

    async def _go(self, pan: float, tilt: float, within: Pair, patience_s: float) -> None:
        now_s, (pan_deg, _) = asyncio.get_running_loop().time, self.dials.usual_deg
        await self._camera.move(pan, tilt)
        until_s = now_s() + patience_s
        while now_s() < until_s:
            await asyncio.sleep(_POLL_S)
            at = await self._camera.position()
            off_deg = bearings.turn_deg(pan * pan_deg, at[0] * pan_deg)
            if abs(off_deg) <= within[0] * pan_deg and abs(at[1] - tilt) <= within[1]:
                return


@contextmanager
def jogged_camera(site_file: Path, site: Site, name: str) -> Iterator[JoggedCamera]:
    login, url = onvif_logins(site_file, site.cameras)[name], site.cameras[name].onvif or ""
    # A calibration file is a sign that the site has a key, so the key comes first.
    with suppress(InputError):
        site_key(site_file)
    camera = PtzCamera(url, login)
    with asyncio.Runner() as runner:
        stack = AsyncExitStack()
        runner.run(stack.enter_async_context(camera))
        try:
            yield JoggedCamera(runner, camera, site, name)
        except OnvifError as error:
            if not login and "wants a login" in str(error):
                raise _no_login(site_file, name) from None
            raise WatchlineError(f"camera {name!r} at {url}: {error}.") from None
        finally:
            with suppress(OnvifError):  # every move was to a position, where it stops by itself
                runner.run(camera.stop())
            runner.run(stack.aclose())


def _no_login(site_file: Path, name: str) -> InputError:
    path, lines = secrets_file(site_file), ["[onvif]", 'user = "…"', 'password = "…"']
    how = f"Add these lines to {path}" if path.exists() else f"Write these lines in {path}"
    lines = lines if path.exists() else ["format = 1", *lines]
    key = json.dumps(name, ensure_ascii=False)
    return InputError(
        f"camera {name!r} wants a login. {how}, with [onvif.{key}] for this camera alone:\n  "
        + "\n  ".join(lines)
    )
