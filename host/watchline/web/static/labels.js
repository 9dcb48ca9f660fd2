// Names on the map, each put where it covers no edge and no other name.

const LABEL_HEIGHT = 14;
const MAX_LABELS = 160;

/** Gives `{point, text, x, y}` for the names that fit; x and y are a label's middle. */
function placeLabels(scene, viewport, context, gap, first) {
  const onScreen = ([x, y]) => x > 0 && y > 0 && x < viewport.width && y < viewport.height;
  let points = scene.points.filter((point) => onScreen(viewport.toScreen(point)));
  if (points.length > MAX_LABELS) points = points.filter((point) => point === first);
  const rank = (point) => (point === first ? 0 : point.camera ? 1 : 2);
  const lines = points.flatMap((point) =>
    point.neighbours.map((other) => [viewport.toScreen(point), viewport.toScreen(other)]),
  );
  const placed = [];
  for (const point of points.sort((a, b) => rank(a) - rank(b))) {
    const letters = [...point.name];
    const text = letters.length > 22 ? `${letters.slice(0, 21).join("")}…` : point.name;
    const [halfW, halfH] = [context.measureText(text).width / 2 + 2, LABEL_HEIGHT / 2];
    const [x, y] = viewport.toScreen(point);
    const boxes = directionsFrom(point).map(([dx, dy]) => {
      const stretch = Math.max(Math.abs(dx), Math.abs(dy));
      const wanted = x + dx * gap + (dx / stretch) * halfW;
      const inside = Math.min(viewport.width - halfW - 2, Math.max(halfW + 2, wanted));
      return { point, text, halfW, halfH, x: inside, y: y + dy * gap + (dy / stretch) * halfH };
    });
    const free = boxes.filter((box) => !placed.some((other) => overlap(box, other)));
    const clear = free.find((box) => !lines.some((line) => crosses(box, ...line, gap / 2)));
    const chosen = clear ?? (point === first ? free[0] : null);
    if (chosen) placed.push(chosen);
  }
  return placed;
}

/** Sixteen directions on the screen, those furthest from the point's own edges first. */
function directionsFrom(point) {
  const taken = point.neighbours.map((other) => Math.atan2(point.y - other.y, other.x - point.x));
  const crowding = (angle) => Math.max(-1, ...taken.map((edge) => Math.cos(edge - angle)));
  return Array.from({ length: 16 }, (_, i) => (i * Math.PI) / 8)
    .sort((a, b) => crowding(a) - crowding(b))
    .map((angle) => [Math.cos(angle), Math.sin(angle)]);
}

function overlap(a, b) {
  return Math.abs(a.x - b.x) < a.halfW + b.halfW && Math.abs(a.y - b.y) < a.halfH + b.halfH;
}

function crosses(box, [x0, y0], [x1, y1], pad) {
  const [halfW, halfH] = [box.halfW + pad, box.halfH + pad];
  const [dx, dy] = [(x1 - x0) / 2, (y1 - y0) / 2];
  const [mx, my] = [x0 + dx - box.x, y0 + dy - box.y];
  return (
    Math.abs(mx) <= halfW + Math.abs(dx) &&
    Math.abs(my) <= halfH + Math.abs(dy) &&
    Math.abs(dx * my - dy * mx) <= halfW * Math.abs(dy) + halfH * Math.abs(dx)
  );
}
