// The ground inside a camera's picture, as `cone` in ground.py gives it for plots.

const RIM_STEPS = 64;

/** The outline of the ground inside the cone of a camera's field of view, and within reach. */
function coneOf({ pole, heightM, fovDeg }, aim, reachM) {
  const [east, north] = [aim.x - pole.x, aim.y - pole.y];
  const [tilt, half] = [Math.atan2(Math.hypot(east, north), heightM), (fovDeg * Math.PI) / 360];
  return Array.from({ length: RIM_STEPS }, (_, i) => {
    const round = (2 * Math.PI * i) / RIM_STEPS;
    const [up, aside] = [Math.sin(half) * Math.cos(round), Math.sin(half) * Math.sin(round)];
    const out = Math.sin(tilt) * Math.cos(half) + Math.cos(tilt) * up;
    const down = Math.cos(tilt) * Math.cos(half) - Math.sin(tilt) * up;
    const rangeM = Math.min((heightM * Math.hypot(out, aside)) / Math.max(down, 1e-9), reachM);
    const turn = Math.atan2(north, east) + Math.atan2(aside, out);
    return { x: pole.x + rangeM * Math.cos(turn), y: pole.y + rangeM * Math.sin(turn) };
  });
}
