// When each spot was last seen, on a grid that is fine enough to draw. It is a picture only:
// the figures on a page come from the verifier.

const FRESHNESS_CELLS = 2400;

class Freshness {
  /** Nothing older than `horizonS` is told apart, which keeps a jump in time cheap. */
  constructor(scene, startS, horizonS) {
    Object.assign(this, { scene, startS, horizonS });
    const cellM = scene.edges.reduce((sum, edge) => sum + edge.lengthM, 0) / FRESHNESS_CELLS;
    const cells = (edge) => new Float64Array(Math.max(6, Math.round(edge.lengthM / cellM)));
    this.seenS = new Map(scene.edges.map((edge) => [edge, cells(edge)]));
    this.t = Infinity;
  }

  moveTo(t) {
    if (t < this.t || t - this.t > this.horizonS) {
      this.t = Math.max(this.startS, t - this.horizonS);
      for (const cells of this.seenS.values()) cells.fill(this.t);
    }
    for (const camera of this.scene.cameras) {
      camera.sweeps(this.t, t, (...move) => this.mark(camera.marginM, ...move));
    }
    this.t = t;
  }

  mark(marginM, { edge, forward }, t0, d0, t1, d1) {
    const cells = this.seenS.get(edge);
    const cellM = edge.lengthM / cells.length;
    const reachM = marginM + cellM / 2;
    const [from, to] = forward ? [d0, d1] : [edge.lengthM - d0, edge.lengthM - d1];
    const first = Math.max(0, Math.floor((Math.min(from, to) - marginM) / cellM));
    const last = Math.min(cells.length - 1, Math.floor((Math.max(from, to) + marginM) / cellM));
    for (let i = first; i <= last; i++) {
      const leftM = (i + 0.5) * cellM + Math.sign(to - from) * reachM;
      const share = from === to ? 1 : Math.min(1, Math.max(0, (leftM - from) / (to - from)));
      cells[i] = Math.max(cells[i], t0 + share * (t1 - t0));
    }
  }
}
