// The verifier's evidence, drawn over a map: the worst spot, and an intruder who escapes.

const TRAIL_S = 6;

/** A ring round the spot that waited longest, which is red while that wait lasts. */
function drawWorstSpot(pen, t, spot) {
  const waiting = t >= spot.fromS && t <= spot.toS;
  const colour = waiting ? pen.colours.broken : pen.colours.muted;
  const [x, y] = pen.viewport.toScreen(spot);
  pen.disc(spot, 13, null, colour, waiting ? 2.25 : 1.5);
  for (const [dx, dy] of [[1, 0], [-1, 0], [0, 1], [0, -1]]) {
    pen.pixelLine([[x + 10 * dx, y + 10 * dy], [x + 19 * dx, y + 19 * dy]], colour, 2);
  }
}

/** `route` is `{t, places}`. The whole route is thin, and its last few seconds are thick. */
function drawIntruder(pen, t, route) {
  const { broken, ground } = pen.colours;
  const at = (time) => {
    const i = lastAtOrBefore(route.t, time);
    if (i < 0 || i === route.t.length - 1) return route.places[Math.max(i, 0)];
    const share = (time - route.t[i]) / (route.t[i + 1] - route.t[i]);
    return between(route.places[i], route.places[i + 1], share);
  };
  pen.line(route.places, ground, 3, { cap: "round" });
  pen.line(route.places, broken, 1.5, { cap: "round" });
  if (t < route.t[0] || t > route.t.at(-1)) return;
  const [first, last] = [t - TRAIL_S, t].map((time) => lastAtOrBefore(route.t, time) + 1);
  pen.line([at(t - TRAIL_S), ...route.places.slice(first, last), at(t)], broken, 4, { cap: "round" });
  pen.shape(at(t), [[0, -11], [11, 0], [0, 11], [-11, 0]], broken, ground, 2.5);
}
