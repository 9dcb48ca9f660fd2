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
    const add = (...element) => svgElement(svg, ...element);
    const widthOf = (text) => {
      const sample = add("text", {}, text);
      const length = sample.getComputedTextLength();
      sample.remove();
      return length;
    };
    svg.replaceChildren();
    const values = [...loads.largestM, plannedM];
    const [least, most] = [Math.min(...values), Math.max(...values)];
    const pad = Math.max((most - least) * 0.18, most * 0.01, 0.01);
    const [low, high] = [Math.max(0, least - pad), most + pad];
    const ticksM = ticksOver(low, high, 6);
    const tickWidth = Math.max(...[startS, endS].map((t) => widthOf(`${Math.round(t)} s`)));
    const left = Math.max(52, ...ticksM.map((m) => widthOf(`${m} m`) + 10));
    const [right, top, bottom] = [width - Math.max(14, tickWidth / 2 + 1), 22, height - 26];
    const x = (this.x = (t) => left + ((t - startS) / (endS - startS)) * (right - left));
    const y = (this.y = (m) => bottom - ((m - low) / (high - low)) * (bottom - top));
    if (this.window) {
      const [from, to] = this.window.map(x);
      add("rect", { class: "window", x: from, y: top, width: to - from, height: bottom - top });
      add("text", { x: Math.max(to, left + widthOf("judged")), y: top - 7, "text-anchor": "end" }, "judged");
    }
    for (const m of ticksM) {
      add("path", { class: "rule", d: `M${left} ${y(m)}H${right}` });
      add("text", { x: left - 8, y: y(m) + 4, "text-anchor": "end" }, `${m} m`);
    }
    for (const t of ticksOver(startS, endS, Math.max(1, (right - left) / Math.max(56, tickWidth + 12)))) {
      add("text", { x: x(t), y: bottom + 22, "text-anchor": "middle" }, `${t} s`);
    }
    if (loads.t.length) {
      const steps = loads.t.map((t, i) => `${i ? "H" : "M"}${x(t)}${i ? "V" : " "}${y(loads.largestM[i])}`);
      const line = `${steps.join("")}H${right}`;
      add("path", { class: "excess", d: `${line}V${y(plannedM)}H${x(loads.t[0])}Z` });
      add("path", { class: "load", d: line });
    }
    add("path", { class: "planned", d: `M${left} ${y(plannedM)}H${right}` });
    const drop = y(plannedM) + 20 < bottom ? 16 : -7;
    add("text", { x: left + 6, y: y(plannedM) + drop }, `planned ${plannedM.toFixed(2)} m`);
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
