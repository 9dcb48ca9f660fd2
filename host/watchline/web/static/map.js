// The site at one moment: who holds what, or how long each spot has gone unseen.

const SMALLEST_EDGE = 10; // pixels: on a shorter edge, the cameras' marks would hide its colours

class SiteMap {
  /** `limitS` is the wait that the "unseen" mode paints in its last colour. */
  constructor(canvas, scene, { startS, limitS }) {
    Object.assign(this, { scene, startS, limitS, t: startS, mode: "owner", chosen: null });
    this.overlays = []; // functions (pen, t) that draw on top
    this.viewport = new Viewport(canvas, scene.frame, () => this.relayout());
    this.pen = new Pen(canvas, this.viewport);
    const lengthsM = scene.edges.map((edge) => edge.line.lengthM).sort((a, b) => a - b);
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
    this.viewport.centreOn(camera?.pole ?? this.viewport.centre);
  }

  relayout() {
    this.labels = null;
    this.draw();
  }

  draw() {
    const { pen, scene, viewport } = this;
    this.typical = this.typicalM * viewport.scale; // an edge, in pixels
    this.stroke = Math.min(6, Math.max(1.5, this.typical / 15));
    pen.begin();
    pen.grid();
    const edges = scene.edges.filter(({ a, line }) => viewport.shows(a, line.lengthM * viewport.scale));
    const roads = edges.map(({ line }) => line.places);
    pen.lines(roads, pen.colours.road, this.stroke * 2.1, { cap: "round" });
    for (const { outline } of scene.obstacles) pen.area(outline, pen.colours.roof, pen.colours.wall);
    const isNotable = ({ camera }) => camera && (camera === this.chosen || camera.lostAt(this.t));
    const isCrowded = this.typical < SMALLEST_EDGE && scene.points.length > MAX_LABELS;
    const points = isCrowded ? scene.points.filter(isNotable) : scene.points;
    const views = points.flatMap(({ camera }) => (camera ? [[camera, camera.viewAt(this.t)]] : []));
    for (const [camera, view] of views) if (view) this.drawFootprint(camera, view);
    pen.context.globalAlpha = 1;
    if (this.mode === "owner") this.drawOwners();
    else this.drawWaits(edges);
    for (const point of points) this.drawPoint(point);
    for (const [camera, view] of views) if (view) this.drawAim(camera, view);
    pen.context.globalAlpha = 1;
    const gap = this.stroke * 1.2 + 8;
    const taken = pen.scaleAndNorth();
    this.labels ??= placeLabels(scene, viewport, pen.context, gap, this.chosen?.point, [...taken, this.zoomBox()]);
    for (const { named, text, x, y, isInside } of this.labels) {
      pen.text(text, x, y, named.camera ? pen.colours.ink : pen.colours.muted, { halo: !isInside });
    }
    for (const overlay of this.overlays) overlay(pen, this.t);
  }

  /** Where the zoom buttons lie over the canvas. */
  zoomBox() {
    const zoom = this.pen.canvas.parentElement.querySelector(".zoom");
    return boxRound(zoom.offsetLeft, zoom.offsetTop, zoom.offsetWidth, zoom.offsetHeight);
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
        held.get(arm.edge)[arm.forward ? 0 : 1] = heldM;
        pen.line(arm.line.stretch(0, heldM), this.colourOf(camera), stroke);
        if (arm.far.camera && heldM > 0 && heldM < arm.line.lengthM) borders.push([arm.line, heldM]);
      });
    }
    pen.context.globalAlpha = 1;
    for (const [{ line }, [fromA, fromB]] of held) {
      if ((line.lengthM - fromA - fromB) * this.viewport.scale < 2) continue;
      const hole = line.stretch(fromA, line.lengthM - fromB);
      pen.line(hole, pen.colours.broken, stroke * 0.55, { dash: [stroke * 0.7, stroke * 0.7] });
    }
    if (stroke < 2.5) return;
    for (const [line, heldM] of borders) {
      const [x, y] = this.viewport.toScreen(line.place(heldM));
      const [a, b] = line.places.slice(line.partAt(heldM));
      const turn = Math.atan2(b.y - a.y, b.x - a.x);
      const [dx, dy] = [Math.sin(turn) * stroke * 1.5, Math.cos(turn) * stroke * 1.5];
      pen.pixelLine([[x - dx, y - dy], [x + dx, y + dy]], pen.colours.ink, 1.5, { cap: "round" });
    }
  }

  /** Ground that has not been seen since the start stays bare, until it has waited the limit. */
  drawWaits(edges) {
    const { pen, limitS, viewport } = this;
    const steps = Math.ceil(Math.min(HEAT_STEPS, Math.max(8, this.typical / 2)));
    const overlapM = 0.5 / viewport.scale; // it hides seams, and the longer wait is drawn on top
    const byHeat = pen.heat.map(() => []);
    for (const [{ line }, parts] of waitsAt(this.t, this.scene.cameras, edges, limitS, steps)) {
      for (const { fromM, toM, waitS } of parts) {
        if (waitS === Infinity && this.t - this.startS < limitS) continue;
        const ends = [Math.max(0, fromM - overlapM), Math.min(line.lengthM, toM + overlapM)];
        byHeat[Math.round(HEAT_STEPS * Math.min(1, waitS / limitS))].push(line.stretch(...ends));
      }
    }
    byHeat.forEach((lines, heat) => pen.lines(lines, pen.heat[heat], this.stroke * 1.25));
  }

  drawPoint(point) {
    const { pen, stroke } = this;
    const { ground, muted, broken } = pen.colours;
    const { camera } = point;
    pen.context.globalAlpha = 1;
    if (!camera) return pen.disc(point, stroke * 0.75, muted, ground, Math.min(1.5, stroke / 3));
    const { pole } = camera;
    if (Math.hypot(pole.x - point.x, pole.y - point.y) * this.viewport.scale > stroke * 1.5) {
      const tie = this.colourOf(camera);
      pen.line([pole, point], tie, 1.25);
      pen.disc(point, stroke * 0.3, ground);
      pen.context.globalAlpha = 1;
    }
    if (camera.lostAt(this.t)) {
      const radius = Math.max(6, stroke * 1.3);
      const arm = radius * 0.42;
      pen.disc(pole, radius, ground, broken);
      pen.shape(pole, [[-arm, -arm], [arm, arm], [0, 0], [arm, -arm], [-arm, arm], [0, 0]], null, broken);
      return;
    }
    const corner = stroke * 0.95;
    const square = [[-corner, -corner], [corner, -corner], [corner, corner], [-corner, corner]];
    pen.shape(pole, square, ground, ground, stroke * 0.9);
    const colour = this.colourOf(camera);
    pen.shape(pole, square, colour, colour, stroke * 0.4);
    pen.disc(pole, stroke * 0.42, ground);
  }

  drawFootprint(camera, { arm, distanceM }) {
    const { pen, viewport } = this;
    if (!viewport.shows(camera.pole, arm.reachM * viewport.scale)) return;
    const aim = arm.line.place(distanceM);
    const colour = this.colourOf(camera, this.mode === "owner" ? 0.28 : 0.14);
    pen.area(coneOf(camera, aim, arm.reachM), colour, colour, camera.unhidden);
    pen.line([camera.pole, aim], this.colourOf(camera, 0.85), 1, { dash: [4, 3] });
  }

  drawAim(camera, { arm, distanceM }) {
    const { pen, stroke } = this;
    pen.disc(arm.line.place(distanceM), stroke * 0.75, "#fff", this.colourOf(camera), stroke * 0.36);
  }
}
