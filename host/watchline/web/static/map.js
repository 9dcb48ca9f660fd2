// The site at one moment: who holds what, or how long each spot has gone unseen.

class SiteMap {
  /** `limitS` is the wait that the "unseen" mode paints in its last colour. */
  constructor(canvas, scene, { startS, limitS }) {
    Object.assign(this, { scene, limitS, t: startS, mode: "owner", chosen: null });
    this.overlays = []; // functions (pen, t) that draw on top
    this.freshness = new Freshness(scene, startS, limitS);
    this.viewport = new Viewport(canvas, scene.points, () => this.relayout());
    this.pen = new Pen(canvas, this.viewport);
    const lengthsM = scene.edges.map((edge) => edge.lengthM).sort((a, b) => a - b);
    this.typicalM = lengthsM[lengthsM.length >> 1];
    const { x, y } = this.viewport.extent;
    canvas.style.aspectRatio = Math.min(2.6, Math.max(0.8, (0.85 * x) / (y || 0.001)));
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => {
      this.pen.readColours();
      this.draw();
    });
  }

  show(t) {
    this.t = t;
    this.draw();
  }

  /** Picks out one camera, or none. */
  choose(camera) {
    this.chosen = camera;
    this.viewport.centreOn(camera?.point ?? this.viewport.centre);
  }

  relayout() {
    this.labels = null;
    this.draw();
  }

  draw() {
    const { pen, scene } = this;
    this.stroke = Math.min(8, Math.max(1.5, (this.typicalM * this.viewport.scale) / 15));
    pen.begin();
    pen.grid();
    for (const { a, b } of scene.edges) {
      pen.line([a, b], pen.colours.road, this.stroke * 2.1, { cap: "round" });
    }
    if (this.mode === "owner") this.drawOwners();
    else this.drawWaits();
    for (const point of scene.points) this.drawPoint(point);
    for (const camera of scene.cameras) this.drawView(camera);
    pen.context.globalAlpha = 1;
    const gap = this.stroke * 1.2 + 7;
    this.labels ??= placeLabels(scene, this.viewport, pen.context, gap, this.chosen?.point);
    for (const { point, text, x, y } of this.labels) {
      pen.text(text, x, y, point.camera ? pen.colours.ink : pen.colours.muted);
    }
    for (const overlay of this.overlays) overlay(pen, this.t);
  }

  /** Takes up a camera's colour, faded if another camera is picked out. */
  colourOf(camera, alpha = 1) {
    const { pen } = this;
    pen.context.globalAlpha = alpha * (this.chosen && this.chosen !== camera ? 0.22 : 1);
    return this.mode === "owner" ? pen.owners[camera.colour] : pen.colours.ink;
  }

  drawOwners() {
    const { pen, stroke } = this;
    const held = new Map(this.scene.edges.map((edge) => [edge, [0, 0]]));
    const borders = [];
    for (const camera of this.scene.cameras) {
      camera.holdsAt(this.t)?.forEach((heldM, index) => {
        const arm = camera.arms[index];
        const border = camera.place(arm, heldM);
        held.get(arm.edge)[arm.forward ? 0 : 1] = heldM;
        pen.line([camera.point, border], this.colourOf(camera), stroke);
        if (arm.far.camera && heldM > 0 && heldM < arm.edge.lengthM) borders.push([border, arm]);
      });
    }
    pen.context.globalAlpha = 1;
    for (const [{ a, b, lengthM }, [fromA, fromB]] of held) {
      if ((lengthM - fromA - fromB) * this.viewport.scale < 2) continue;
      const ends = [between(a, b, fromA / lengthM), between(b, a, fromB / lengthM)];
      pen.line(ends, pen.colours.broken, stroke * 0.55, { dash: [stroke * 0.7, stroke * 0.7] });
    }
    if (stroke < 2.5) return;
    for (const [border, { edge }] of borders) {
      const [x, y] = this.viewport.toScreen(border);
      const size = (stroke * 1.25) / edge.lengthM;
      const [dx, dy] = [(edge.b.y - edge.a.y) * size, (edge.b.x - edge.a.x) * size];
      pen.pixelLine([[x - dx, y - dy], [x + dx, y + dy]], pen.colours.ink, 1.5, { cap: "round" });
    }
  }

  drawWaits() {
    const { pen } = this;
    this.freshness.moveTo(this.t);
    for (const [{ a, b }, cells] of this.freshness.seenS) {
      const step = (i) => Math.round(HEAT_STEPS * Math.min(1, (this.t - cells[i]) / this.limitS));
      for (let from = 0, to = 1; from < cells.length; from = to++) {
        while (to < cells.length && step(to) === step(from)) to++;
        const ends = [from, Math.min(cells.length, to + 0.5)]; // the overlap hides seams
        const places = ends.map((i) => between(a, b, i / cells.length));
        pen.line(places, pen.heat[Math.max(0, step(from))], this.stroke * 1.25);
      }
    }
  }

  drawPoint(point) {
    const { pen, stroke } = this;
    const { ground, muted, broken } = pen.colours;
    const { camera } = point;
    pen.context.globalAlpha = 1;
    if (!camera) return pen.disc(point, stroke * 0.7, ground, muted, Math.min(1.5, stroke / 3));
    if (camera.lostAt(this.t)) {
      const radius = Math.max(6, stroke * 1.3);
      const arm = radius * 0.42;
      pen.disc(point, radius, ground, broken);
      pen.shape(point, [[-arm, -arm], [arm, arm], [0, 0], [arm, -arm], [-arm, arm], [0, 0]], null, broken);
      return;
    }
    const corner = stroke * 0.95;
    const square = [[-corner, -corner], [corner, -corner], [corner, corner], [-corner, corner]];
    pen.shape(point, square, ground, ground, stroke * 0.9);
    const colour = this.colourOf(camera);
    pen.shape(point, square, colour, colour, stroke * 0.4);
    pen.disc(point, stroke * 0.42, ground);
  }

  drawView(camera) {
    const view = camera.viewAt(this.t);
    if (!view) return;
    const { pen, stroke } = this;
    const place = camera.place(view.arm, view.distanceM);
    const radius = stroke * 2.2;
    const [x0, y0] = this.viewport.toScreen(camera.point);
    const [x1, y1] = this.viewport.toScreen(place);
    const [length, angle] = [Math.hypot(x1 - x0, y1 - y0), Math.atan2(y0 - y1, x0 - x1)];
    // The beam is the outline of the camera's point and a circle round the view.
    const open = Math.acos(Math.min(1, radius / length));
    const rim = Array.from({ length: 21 }, (_, i) => angle + open + (i / 10) * (Math.PI - open));
    const beam = rim.map((turn) => [radius * Math.cos(turn), radius * Math.sin(turn)]);
    pen.shape(place, open ? [...beam, [x0 - x1, y0 - y1]] : beam, this.colourOf(camera, 0.2));
    const colour = this.colourOf(camera);
    pen.disc(place, stroke * 0.85, "#fff", colour, stroke * 0.42);
  }
}
