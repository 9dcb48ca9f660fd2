// Names on the map, each put where it covers no edge, no other name and no control.

const LABEL_HEIGHT = 14;
const MAX_LABELS = 160;
const LABEL_MARGIN = 3;

/**
 * Gives `{named, text, x, y, isInside}` for the names that fit outside the boxes that are `taken`.
 * x and y are a label's middle.
 */
function placeLabels(scene, viewport, context, gap, first, taken) {
  const markOf = (named) => named.camera?.pole ?? named;
  const shown = (all) => {
    const found = all.filter((named) => viewport.shows(markOf(named)));
    return found.length > MAX_LABELS ? found.filter((named) => named === first) : found;
  };
  const [points, obstacles] = [shown(scene.points), shown(scene.obstacles)];
  const partsOf = (places) => {
    const pixels = places.map((place) => viewport.toScreen(place));
    return pixels.slice(1).map((end, i) => [pixels[i], end]);
  };
  const wallsOf = ({ outline }) => partsOf([outline.at(-1), ...outline]);
  const lines = [...new Set(points.flatMap((point) => point.lines))].map((line) => line.places);
  const ties = points.map((point) => [markOf(point), point]);
  const [paths, walls] = [[...lines, ...ties].flatMap(partsOf), obstacles.flatMap(wallsOf)];

  const placed = [];
  const rank = (point) => (point === first ? 0 : point.camera ? 1 : 2);
  for (const named of [...points.sort((a, b) => rank(a) - rank(b)), ...obstacles]) {
    const text = shortened(named.name, viewport.width < 560 ? 16 : 22);
    const [halfW, halfH] = [context.measureText(text).width / 2 + LABEL_MARGIN, LABEL_HEIGHT / 2];
    const [x, y] = viewport.toScreen(markOf(named));
    const corners = named.outline?.map((corner) => viewport.toScreen(corner)) ?? [];
    const boxes = directionsFrom(named, markOf(named)).map(([dx, dy]) => {
      const away = Math.max(gap, ...corners.map(([cx, cy]) => (cx - x) * dx + (cy - y) * dy + 3));
      const stretch = Math.max(Math.abs(dx), Math.abs(dy));
      const wanted = x + dx * away + (dx / stretch) * halfW;
      const inside = Math.min(viewport.width - halfW - 2, Math.max(halfW + 2, wanted));
      return { named, text, halfW, halfH, x: inside, y: y + dy * away + (dy / stretch) * halfH };
    });
    if (named.outline) boxes.unshift({ named, text, halfW, halfH, x, y, isInside: true });
    const others = [...taken, ...placed];
    const free = boxes.filter((box) => isWithin(box, viewport) && !others.some((other) => overlap(box, other)));
    const clear = missing(free, paths, gap / 2);
    const overWall = named.camera ? clear[0] : null; // another name would pass for the obstacle's
    const open = missing(clear, walls, 0).find((box) => box.isInside || !encloses(walls, box));
    const chosen = open ?? overWall ?? (named === first ? free[0] : null);
    if (chosen) placed.push(chosen);
  }
  return placed;
}

/** Long names often differ only in their last letters, so it is the middle that goes. */
function shortened(name, most) {
  const letters = [...name];
  return letters.length > most ? [...letters.slice(0, most - 7), "…", ...letters.slice(-6)].join("") : name;
}

/** The box round a rectangle, with a margin. */
function boxRound(left, top, width, height) {
  const [halfW, halfH] = [width / 2 + LABEL_MARGIN, height / 2 + LABEL_MARGIN];
  return { x: left + width / 2, y: top + height / 2, halfW, halfH };
}

/** Sixteen directions on the screen, those furthest from what is joined to the mark first. */
function directionsFrom(named, mark) {
  const nextOf = ({ places }) => (places[0] === named ? places[1] : places.at(-2));
  const joined = named.lines?.map(nextOf) ?? [{ x: mark.x, y: mark.y + 1 }];
  const taken = joined.map((other) => Math.atan2(mark.y - other.y, other.x - mark.x));
  const crowding = (angle) => Math.max(-1, ...taken.map((edge) => Math.cos(edge - angle)));
  return Array.from({ length: 16 }, (_, i) => (i * Math.PI) / 8)
    .sort((a, b) => crowding(a) - crowding(b))
    .map((angle) => [Math.cos(angle), Math.sin(angle)]);
}

/** The boxes that are `pad` pixels clear of some straight parts. */
function missing(boxes, parts, pad) {
  if (!boxes.length) return [];
  const [{ x, y }] = boxes;
  const halfW = Math.max(...boxes.map((box) => Math.abs(box.x - x) + box.halfW));
  const halfH = Math.max(...boxes.map((box) => Math.abs(box.y - y) + box.halfH));
  const near = parts.filter((part) => crosses({ x, y, halfW, halfH }, part[0], part[1], pad));
  return boxes.filter((box) => !near.some((part) => crosses(box, ...part, pad)));
}

function encloses(walls, { x, y }) {
  const isEast = ([[x0, y0], [x1, y1]]) => y0 > y !== y1 > y && x < x0 + ((x1 - x0) * (y - y0)) / (y1 - y0);
  return walls.filter(isEast).length % 2 === 1;
}

function isWithin({ x, y, halfW, halfH }, { width, height }) {
  return x >= halfW && x <= width - halfW && y >= halfH && y <= height - halfH;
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
