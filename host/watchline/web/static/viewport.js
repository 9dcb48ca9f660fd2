// Which part of the ground a canvas shows, and the pointer and keys that change that.

const MAX_ZOOM = 64;

class Viewport {
  constructor(canvas, [west, south, east, north], changed) {
    Object.assign(this, { canvas, changed, zoom: 1, width: 1, height: 1, fitScale: 1 });
    [this.spanX, this.spanY] = [[west, east], [south, north]];
    this.extent = { x: this.spanX[1] - this.spanX[0], y: this.spanY[1] - this.spanY[0] };
    this.centre = { x: 0, y: 0 };
    new ResizeObserver(() => this.resize()).observe(canvas);
    this.listen();
  }

  /** Pixels to a metre. */
  get scale() {
    return this.fitScale * this.zoom;
  }

  /** The side of a square of the grid. */
  get squareM() {
    return roundStep(36 / this.scale);
  }

  toScreen({ x, y }) {
    const { centre, scale } = this;
    return [this.width / 2 + (x - centre.x) * scale, this.height / 2 - (y - centre.y) * scale];
  }

  /** Whether a place is on the canvas, or no more than `pad` pixels off it. */
  shows(place, pad = 0) {
    const [x, y] = this.toScreen(place);
    return x > -pad && y > -pad && x < this.width + pad && y < this.height + pad;
  }

  resize() {
    [this.width, this.height] = [this.canvas.clientWidth, this.canvas.clientHeight];
    this.canvas.width = Math.round(this.width * devicePixelRatio);
    this.canvas.height = Math.round(this.height * devicePixelRatio);
    const [padX, padY] = this.width < 560 ? [26, 44] : [96, 54];
    const room = (pixels, pad, metres) => Math.max(pixels - 2 * pad, 1) / Math.max(metres, 0.001);
    this.fitScale = Math.min(
      room(this.width, padX, this.extent.x),
      room(this.height, padY, this.extent.y),
    );
    this.panBy(0, 0);
  }

  zoomBy(factor) {
    this.zoom = Math.min(MAX_ZOOM, Math.max(1, this.zoom * factor));
    this.canvas.classList.toggle("zoomed", this.zoom > 1);
    this.panBy(0, 0);
  }

  centreOn({ x, y }) {
    this.centre = { x, y };
    this.panBy(0, 0);
  }

  /** Moves by pixels. The site cannot be pushed out of sight, and at zoom 1 it is centred. */
  panBy(dx, dy) {
    const within = (value, [low, high]) => {
      const inset = (high - low) / 2 / this.zoom;
      return Math.min(high - inset, Math.max(low + inset, value));
    };
    this.centre = {
      x: within(this.centre.x - dx / this.scale, this.spanX),
      y: within(this.centre.y + dy / this.scale, this.spanY),
    };
    this.changed();
  }

  listen() {
    const { canvas } = this;
    let held = null;
    canvas.addEventListener("pointerdown", (event) => {
      if (!event.isPrimary) return;
      held = event;
      canvas.setPointerCapture(event.pointerId);
    });
    canvas.addEventListener("lostpointercapture", () => (held = null));
    canvas.addEventListener("pointermove", (event) => {
      if (!held || !event.isPrimary) return;
      this.panBy(event.clientX - held.clientX, event.clientY - held.clientY);
      held = event;
    });
    const onWheel = (event) => {
      if (!event.ctrlKey) return; // a plain wheel scrolls the page; a pinch arrives with Ctrl
      event.preventDefault();
      this.zoomBy(Math.exp(-Math.max(-40, Math.min(40, event.deltaY)) / 100));
    };
    canvas.addEventListener("wheel", onWheel, { passive: false });
    const pans = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] };
    const zooms = { "+": 1.6, "=": 1.6, "-": 1 / 1.6, 0: 0 };
    canvas.addEventListener("keydown", (event) => {
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      if (event.key in zooms) this.zoomBy(zooms[event.key]);
      else if (event.key in pans && this.zoom > 1) this.panBy(...pans[event.key]);
      else return;
      event.preventDefault();
    });
  }
}

/** The smallest of 1, 2, 5, 10, 20... that is at least `least`. */
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return Number(([1, 2, 5, 10].find((step) => step * power >= least) * power).toPrecision(1));
}
