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

class SceneCamera {
  /** An arm is one of the camera's edges, measured from the camera's own point. */
  constructor({ point, colour, marginM, arms }, scene) {
    this.point = scene.points[point];
    this.point.camera = this;
    this.colour = colour;
    this.marginM = marginM;
    this.arms = arms.map((index) => {
      const edge = scene.edges[index];
      const forward = edge.a === this.point;
      return { edge, forward, far: forward ? edge.b : edge.a };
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
        const home = t[i - 1] + ((t[i] - t[i - 1]) * d0) / (d0 + d1 || 1);
        clip(arm[i - 1], t[i - 1], d0, home, 0);
        clip(arm[i], home, 0, t[i], d1);
      }
    }
  }

  /** The place on the ground that is `distanceM` along an arm. */
  place(arm, distanceM) {
    return between(this.point, arm.far, distanceM / arm.edge.lengthM);
  }
}

function between(a, b, share) {
  return { x: a.x + (b.x - a.x) * share, y: a.y + (b.y - a.y) * share };
}

class Scene {
  constructor({ points, edges, cameras }) {
    this.points = points.map(([name, x, y]) => ({ name, x, y, camera: null, neighbours: [] }));
    this.edges = edges.map(([from, to]) => {
      const [a, b] = [this.points[from], this.points[to]];
      a.neighbours.push(b);
      b.neighbours.push(a);
      return { a, b, lengthM: Math.hypot(b.x - a.x, b.y - a.y) || 0.001 };
    });
    this.cameras = cameras.map((camera) => new SceneCamera(camera, this));
  }
}
