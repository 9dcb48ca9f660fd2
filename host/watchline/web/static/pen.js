// Shapes on a canvas, given in ground places and pixel sizes, in the page's colours.

const HEAT_STEPS = 48;

class Pen {
  constructor(canvas, viewport) {
    Object.assign(this, { canvas, viewport, context: canvas.getContext("2d") });
    this.readColours();
  }

  readColours() {
    const style = getComputedStyle(this.canvas);
    const read = (name) => style.getPropertyValue(`--${name}`).trim();
    const names = ["ground", "grid", "road", "roof", "wall", "ink", "muted", "broken"];
    this.colours = Object.fromEntries(names.map((name) => [name, read(name)]));
    this.owners = Array.from({ length: 8 }, (_, i) => read(`owner-${i}`));
    const stops = [0, 1, 2, 3].map((i) => read(`heat-${i}`).match(/\w\w/g));
    this.heat = Array.from({ length: HEAT_STEPS + 1 }, (_, step) => {
      const index = Math.min(2, Math.floor((3 * step) / HEAT_STEPS));
      const share = (3 * step) / HEAT_STEPS - index;
      const level = (hex, i) =>
        parseInt(hex, 16) * (1 - share) + parseInt(stops[index + 1][i], 16) * share;
      return `rgb(${stops[index].map(level).map(Math.round).join(" ")})`;
    });
    this.font = `500 12px ${style.fontFamily}`;
  }

  begin() {
    const { context, viewport } = this;
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    Object.assign(context, { font: this.font, textBaseline: "middle", lineJoin: "round" });
    context.globalAlpha = 1;
    context.fillStyle = this.colours.ground;
    context.fillRect(0, 0, viewport.width, viewport.height);
  }

  line(places, ...style) {
    this.lines([places], ...style);
  }

  lines(lines, ...style) {
    this.trace(lines);
    this.stroke(...style);
  }

  pixelLine(pixels, ...style) {
    this.context.beginPath();
    for (const [x, y] of pixels) this.context.lineTo(x, y);
    this.stroke(...style);
  }

  disc(place, radius, fill, rim = null, rimWidth = 2) {
    const { context } = this;
    context.beginPath();
    context.arc(...this.viewport.toScreen(place), radius, 0, 2 * Math.PI);
    this.finish(fill, rim, rimWidth);
  }

  /** A closed shape whose corners are pixel offsets from a place. */
  shape(place, corners, fill, rim = null, rimWidth = 2) {
    const [x, y] = this.viewport.toScreen(place);
    this.context.beginPath();
    for (const [dx, dy] of corners) this.context.lineTo(x + dx, y + dy);
    this.context.closePath();
    this.finish(fill, rim, rimWidth);
  }

  /** The ground inside an outline, as far as it is also inside the outlines `within`. */
  area(outline, fill, rim, within = null) {
    const { context } = this;
    context.save();
    if (within) {
      this.trace(within);
      context.clip();
    }
    this.trace([outline]);
    context.closePath();
    this.finish(fill, rim, 1);
    context.restore();
  }

  /** It leaves out bends that are within a pixel of the one before. */
  trace(lines) {
    const { context, viewport } = this;
    const pixelM = 1 / viewport.scale;
    context.beginPath();
    for (const places of lines) {
      let [last] = places;
      context.moveTo(...viewport.toScreen(last));
      for (const place of places) {
        const isNear = Math.abs(place.x - last.x) + Math.abs(place.y - last.y) < pixelM;
        if (!isNear || place === places.at(-1)) context.lineTo(...viewport.toScreen((last = place)));
      }
    }
  }

  stroke(colour, width, { cap = "butt", dash = [] } = {}) {
    const { context } = this;
    Object.assign(context, { strokeStyle: colour, lineWidth: width, lineCap: cap });
    context.setLineDash(dash);
    context.stroke();
  }

  finish(fill, rim, rimWidth) {
    const { context } = this;
    context.setLineDash([]);
    if (fill) Object.assign(context, { fillStyle: fill }).fill();
    if (rim) Object.assign(context, { strokeStyle: rim, lineWidth: rimWidth }).stroke();
  }

  text(text, x, y, colour, { align = "center", halo = true } = {}) {
    const { context } = this;
    context.setLineDash([]);
    Object.assign(context, { textAlign: align, strokeStyle: this.colours.ground, lineWidth: 4 });
    if (halo) context.strokeText(text, x, y);
    Object.assign(context, { fillStyle: colour }).fillText(text, x, y);
  }

  /** Faint squares. */
  grid() {
    const { width, height, scale, squareM } = this.viewport;
    const step = squareM * scale;
    const [x0, y0] = this.viewport.toScreen({ x: 0, y: 0 });
    const { grid } = this.colours;
    for (let x = x0 % step; x < width; x += step) this.pixelLine([[x, 0], [x, height]], grid, 1);
    for (let y = y0 % step; y < height; y += step) this.pixelLine([[0, y], [width, y]], grid, 1);
  }

  /** North, and a bar that says how large the squares are. Gives the boxes that the two take up. */
  scaleAndNorth() {
    const { height, scale, squareM } = this.viewport;
    const { muted } = this.colours;
    const [left, right, y] = [14, 14 + squareM * scale, height - 13];
    this.pixelLine([[left, y - 4], [left, y], [right, y], [right, y - 4]], muted, 1.25);
    return [[`${squareM} m`, right + 7, y - 2], ["↑ N", left, 18]].map(([text, x, middle]) => {
      this.text(text, x, middle, muted, { align: "left" });
      const width = x + this.context.measureText(text).width - left;
      return boxRound(left, middle - LABEL_HEIGHT / 2, width, LABEL_HEIGHT);
    });
  }
}
