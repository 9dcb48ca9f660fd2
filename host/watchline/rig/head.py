"""A pan-tilt head on its pole: from two servos' angles to the spot of the site in view."""

import random

from watchline.config.settings import PAN_PIN, SERVO_TRAVEL_DEG, TILT_PIN, pan_servo_deg
from watchline.provisioning.profiles import Profile
from watchline.recording.journal import View
from watchline.rig.servo import FRAME_US, ServoModel
from watchline.site import Site, mount_of
from watchline.site.sightlines import Sightlines, Spot, Vector, angle_deg, line_of_sight

_SAMPLE_US = 2 * FRAME_US


class HeadModel:
    """`heading_deg` is the way it really faces, which at first is the way that the site says."""

    def __init__(self, site: Site, name: str, rng: random.Random) -> None:
        camera, self._mount = site.cameras[name], mount_of(site, name)
        self.heading_deg = self._mount.heading_deg
        self.pan, self.tilt = (
            ServoModel(pin, angle_deg=rng.uniform(-60, 60), deadband_ns=rng.uniform(3000, 5000))
            for pin in (PAN_PIN, TILT_PIN)
        )
        self.pan.ns_per_deg *= SERVO_TRAVEL_DEG / pan_servo_deg(camera.pan_range)
        self._sightlines = Sightlines(site, name)
        self._t_us = rng.randrange(FRAME_US)
        self._frames = 0
        self._last: Spot = (None, 0.0)
        self._last_sight = self._sight()

    def pulse(self, t_us: int, pin: int, hz: int, ns: int) -> str | None:
        faults = [servo.pulse(t_us, hz, ns) for servo in (self.pan, self.tilt) if servo.pin == pin]
        return faults[0] if faults else None

    def let_go(self, t_us: int) -> None:
        """Its board has stopped."""
        for servo in (self.pan, self.tilt):
            servo.pulse(t_us, 0, 0)

    def wire_to(self, profile: Profile) -> None:
        self.pan.pin, self.tilt.pin = profile.pan_pin, profile.tilt_pin

    def angles_deg(self) -> tuple[float, float]:
        return self.pan.angle_deg, self.tilt.angle_deg

    def jam(self, axis: str, jammed: bool) -> None:
        (self.pan if axis == "pan" else self.tilt).jammed = jammed

    def run_until(self, t_us: int) -> list[View]:
        """Move the servos on, and sample the view 25 times a second."""
        rows = []
        while self._t_us + FRAME_US <= t_us:
            self._t_us += FRAME_US
            self._frames += 1
            self.pan.turn(self._t_us)
            self.tilt.turn(self._t_us)
            if self._frames % (_SAMPLE_US // FRAME_US) == 0:
                toward, distance_m = self._sample()
                angles_deg = self.angles_deg()
                rows.append(View(self._t_us / 1e6, toward, round(distance_m, 4), *angles_deg))
        return rows

    def view(self) -> Spot:
        return self._sightlines.spot(self._sight(), self._last[0])

    def _sight(self) -> Vector:
        return line_of_sight(self.heading_deg + self.pan.angle_deg, self.tilt.angle_deg)

    def _sample(self) -> Spot:
        (was_toward, was_m), (toward, distance_m), sight = self._last, self.view(), self._sight()
        # A recording reads two samples as a sweep of all that lies between them, by way of home on
        # a change of edge. If that is much more than the head has turned, it crossed open ground.
        if was_toward is not None and toward is not None:
            way_deg = self._sightlines.way_deg((was_toward, was_m), (toward, distance_m))
            if way_deg > angle_deg(self._last_sight, sight) + self._mount.camera.fov:
                toward, distance_m = None, 0.0
        self._last, self._last_sight = (toward, distance_m), sight
        return self._last
