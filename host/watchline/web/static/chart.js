// The largest load over time, against the plan's.

function svgElement(parent, name, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.textContent = text;
  return parent.appendChild(element);
}

function ticksOver(low, high, count) {
  const step = roundStep((high - low) / count);
  const first = Math.ceil(low / step);
  const length = Math.floor(high / step) - first + 1;
  return Array.from({ length }, (_, i) => Number(((first + i) * step).toPrecision(12)));
}

class LoadChart {
  /** `loads` is `{t, largestM}`, a step function; `window` is `[from, to]` or null. */
  constructor(svg, { loads, plannedM, startS, endS, window }) {
    Object.assign(this, { svg, loads, plannedM, startS, endS, window, t: endS });
    new ResizeObserver(() => this.draw()).observe(svg.parentElement);
  }

  draw() {
    const { svg, loads, plannedM, startS, endS } = this;
    const { width, height } = svg.getBoundingClientRect();
    const [left, right, top, bottom] = [52, width - 14, 22, height - 26];
    const values = [...loads.largestM, plannedM];
    const [least, most] = [Math.min(...values), Math.max(...values)];
    const pad = Math.max((most - least) * 0.18, most * 0.01, 0.01);
    const [low, high] = [Math.max(0, least - pad), most + pad];
    const x = (this.x = (t) => left + ((t - startS) / (endS - startS)) * (right - left));
    const y = (this.y = (m) => bottom - ((m - low) / (high - low)) * (bottom - top));
    const add = (...element) => svgElement(svg, ...element);
    svg.replaceChildren();
    if (this.window) {
      const [from, to] = this.window.map(x);
      add("rect", { class: "window", x: from, y: top, width: to - from, height: bottom - top });
      add("text", { x: to, y: top - 7, "text-anchor": "end" }, "judged");
    }
    for (const m of ticksOver(low, high, 6)) {
      add("path", { class: "rule", d: `M${left} ${y(m)}H${right}` });
      add("text", { x: left - 8, y: y(m) + 4, "text-anchor": "end" }, `${m} m`);
    }
    for (const t of ticksOver(startS, endS, Math.max(2, width / 70))) {
      add("text", { x: Math.min(x(t), width - 18), y: bottom + 19, "text-anchor": "middle" }, `${t} s`);
    }
    if (loads.t.length) {
      const steps = loads.t.map((t, i) => `${i ? "H" : "M"}${x(t)}${i ? "V" : " "}${y(loads.largestM[i])}`);
      const line = `${steps.join("")}H${right}`;
      add("path", { class: "excess", d: `${line}V${y(plannedM)}H${x(loads.t[0])}Z` });
      add("path", { class: "load", d: line });
    }
    add("path", { class: "planned", d: `M${left} ${y(plannedM)}H${right}` });
    add("text", { x: left + 6, y: y(plannedM) + 16 }, `planned ${plannedM.toFixed(2)} m`);
    this.needle = add("path", { class: "needle", d: `M0 ${top}V${bottom}` });
    this.dot = add("circle", { class: "dot", r: 4.5 });
    this.show(this.t);
  }

  loadAt(t) {
    return this.loads.largestM[lastAtOrBefore(this.loads.t, t)] ?? null;
  }

  show(t) {
    this.t = t;
    if (!this.needle) return;
    const loadM = this.loadAt(t);
    this.needle.setAttribute("transform", `translate(${this.x(t)})`);
    this.dot.setAttribute("visibility", loadM === null ? "hidden" : "visible");
    this.dot.setAttribute("transform", `translate(${this.x(t)} ${this.y(loadM ?? 0)})`);
  }
}
