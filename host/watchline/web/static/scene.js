// A site and what its cameras did over time. It draws nothing, and a page
// can fill it at once from a recording or bit by bit from a live fleet.

/** The index of the last of the rising `times` that is at most `t`, or -1. */
function lastAtOrBefore(times, t) {
  let low = 0;
  let high = times.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle] <= t) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** The function that joins the knots of the rising `xs` and their `ys`, and is level beyond. */
function interpolate(xs, ys, x) {
  const i = lastAtOrBefore(xs, x);
  if (i < 0 || i === xs.length - 1) return ys[Math.max(i, 0)];
  return ys[i] + ((ys[i + 1] - ys[i]) * (x - xs[i])) / (xs[i + 1] - xs[i]);
}

const placeOf = ([x, y]) => ({ x, y });

/** A line through some places, with distances along it from the first. */
class SceneLine {
  constructor(places) {
    this.places = places;
    this.stationsM = [0];
    for (let i = 1; i < places.length; i++) {
      const stepM = Math.hypot(places[i].x - places[i - 1].x, places[i].y - places[i - 1].y);
      this.stationsM.push(this.stationsM[i - 1] + (stepM || 0.0001));
    }
    this.lengthM = this.stationsM.at(-1);
  }

  /** The index of the place that starts the straight part at a distance. */
  partAt(distanceM) {
    return Math.min(this.places.length - 2, Math.max(0, lastAtOrBefore(this.stationsM, distanceM)));
  }

  place(distanceM) {
    const i = this.partAt(distanceM);
    const [fromM, toM] = [this.stationsM[i], this.stationsM[i + 1]];
    return between(this.places[i], this.places[i + 1], (distanceM - fromM) / (toM - fromM));
  }

  /** The places from one distance, through the bends, to a greater one. */
  stretch(fromM, toM) {
    const bends = this.places.slice(this.partAt(fromM) + 1, this.partAt(toM) + 1);
    return [this.place(fromM), ...bends, this.place(toM)];
  }
}

class SceneCamera {
  /**
   * An arm is one of the camera's edges, with a `line` that starts at the camera's own point.
   * `unhidden` outlines the ground that is in no obstacle's shadow, or is null if all of it is.
   */
  constructor({ point, colour, pole, heightM, fovDeg, unhidden, arms }, scene) {
    Object.assign(this, { point: scene.points[point], colour, pole: placeOf(pole), heightM, fovDeg });
    this.point.camera = this;
    this.unhidden = unhidden?.map((outline) => outline.map(placeOf)) ?? null;
    this.arms = arms.map(({ edge: index, reachM, margin: [aimsM, nearM, farM] }) => {
      const edge = scene.edges[index];
      const forward = edge.a === this.point;
      const line = forward ? edge.line : new SceneLine([...edge.line.places].reverse());
      const far = forward ? edge.b : edge.a;
      return { edge, forward, far, line, reachM, margin: { aimsM, nearM, farM } };
    });
    this.views = { t: [], arm: [], distanceM: [], joined: [] };
    this.holds = { t: [], metres: [] };
  }

  /** Times must rise. The camera saw nothing just before a sample that is not `joined`. */
  addView(t, arm, distanceM, joined) {
    this.views.t.push(t);
    this.views.arm.push(arm);
    this.views.distanceM.push(distanceM);
    this.views.joined.push(joined);
  }

  /** `metres` is by arm, or null from the moment the camera is lost. */
  addHolds(t, metres) {
    this.holds.t.push(t);
    this.holds.metres.push(metres);
  }

  /** Drops what is not needed to draw `t` or any later time. */
  forget(t) {
    for (const columns of [this.views, this.holds]) {
      const count = lastAtOrBefore(columns.t, t) - 1;
      if (count > 0) for (const column of Object.values(columns)) column.splice(0, count);
    }
  }

  holdsAt(t) {
    return this.holds.metres[lastAtOrBefore(this.holds.t, t)] ?? null;
  }

  lostAt(t) {
    return this.holds.metres[lastAtOrBefore(this.holds.t, t)] === null;
  }

  /** Where the view is, as `{arm, distanceM}`, or null while the camera sees nothing. */
  viewAt(t) {
    let view = null;
    this.sweeps(t, t, (arm, t0, distanceM) => (view = { arm, distanceM }));
    return view;
  }

  /** Calls `visit(arm, t0, d0, t1, d1)` for each straight move between two times. */
  sweeps(from, to, visit) {
    const { t, arm, distanceM, joined } = this.views;
    const clip = (index, t0, d0, t1, d1) => {
      if (t1 < from || t0 > to) return;
      const at = (time) => (t1 > t0 ? d0 + ((d1 - d0) * (time - t0)) / (t1 - t0) : d1);
      const [start, end] = [Math.max(t0, from), Math.min(t1, to)];
      visit(this.arms[index], start, at(start), end, at(end));
    };
    for (let i = Math.max(1, lastAtOrBefore(t, from)); i < t.length && t[i - 1] <= to; i++) {
      if (!joined[i]) continue;
      const [d0, d1] = [distanceM[i - 1], distanceM[i]];
      if (arm[i] === arm[i - 1]) {
        clip(arm[i], t[i - 1], d0, t[i], d1);
      } else {
        const home = t[i - 1] + (t[i] - t[i - 1]) * (d0 + d1 ? d0 / (d0 + d1) : 0.5);
        clip(arm[i - 1], t[i - 1], d0, home, 0);
        clip(arm[i], home, 0, t[i], d1);
      }
    }
  }
}

function between(a, b, share) {
  return { x: a.x + (b.x - a.x) * share, y: a.y + (b.y - a.y) * share };
}

class Scene {
  /** A point's `lines` are its edges. An obstacle's x and y are where its name goes. */
  constructor({ frame, points, edges, obstacles, cameras }) {
    this.frame = frame;
    this.points = points.map(([name, x, y]) => ({ name, x, y, camera: null, lines: [] }));
    this.edges = edges.map(([from, to, bends]) => {
      const [a, b] = [this.points[from], this.points[to]];
      const line = new SceneLine([a, ...bends.map(placeOf), b]);
      a.lines.push(line);
      b.lines.push(line);
      return { a, b, line };
    });
    this.obstacles = obstacles.map(([name, [x, y], corners]) => {
      return { name, x, y, outline: corners.map(placeOf) };
    });
    this.cameras = cameras.map((camera) => new SceneCamera(camera, this));
  }
}
