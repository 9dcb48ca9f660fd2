// Fills the viewer from a live fleet. Whatever the server sends is shown as text, never as markup.

const POLL_MS = 500;
const PATIENCE_MS = 4000;
const LAG_S = 1.5; // the map runs this far behind, so that every camera's report is in
const SILENT_S = 5;

const HEADLINES = {
  holds: ["The guarantee holds", "held"],
  settling: ["The guarantee does not hold yet", "undecided"],
  suspended: ["The guarantee is suspended", "degraded"],
  broken: ["The guarantee does not hold", "broken"],
  unknown: ["The guarantee is unknown", "undecided"],
};

function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

const quantity = (value, unit, places) => (value == null ? "–" : `${value.toFixed(places)} ${unit}`);

function showHeadline(state, reasons) {
  const [words, tone] = HEADLINES[state];
  const reason = reasons.join("; ");
  byId("status").className = `card ${tone}`;
  if (byId("headline").textContent !== words) byId("headline").textContent = words;
  if (byId("reason").textContent !== reason) byId("reason").textContent = reason;
  document.title = `${byId("name").textContent}: ${words}`;
  for (const part of document.querySelectorAll(".live")) {
    part.classList.toggle("stale", state === "unknown");
  }
}

function figure(label, value, ...note) {
  const parts = [element("h3", "", label), element("p", "measured", value)];
  return element("div", "figure", ...parts, element("p", "note", ...note));
}

/** While the guarantee holds, the worst time of late; else how long an intruder may have had. */
function timeFigure(label, key, { planned, measured }) {
  const plan = `plan: ${planned[key] === null ? "no promise" : quantity(planned[key], "s", 2)}`;
  if (!(key in measured)) return figure(label, measured.real_time ? "measuring" : "not measured", plan);
  const perfectS = measured.with_margin[key];
  if (measured[key] === null) return figure(label, "no bound", plan);
  if (measured.running) {
    const card = figure(label, `over ${Math.floor(measured[key])} s`, plan);
    card.classList.toggle("over", measured.over.includes(key));
    return card;
  }
  const change = measured[key] / perfectS - 1;
  const badge = element("span", "change", `${change < 0 ? "" : "+"}${(100 * change).toFixed(1)}%`);
  const note = `${plan}, or ${quantity(perfectS, "s", 2)} with the margin `;
  return figure(label, quantity(measured[key], "s", 2), note, perfectS ? badge : "");
}

function basisOf({ basis, real_time, running, span_s, needed_s }) {
  if (!real_time) return "The boards run faster than real time, so their views cannot be timed here.";
  if (running) return `How long an intruder may have been on the site by now, by ${basis}.`;
  if (span_s >= needed_s) return `Measured on ${basis} over the last ${span_s.toFixed(0)} s.`;
  return `Measured on ${basis} once there are ${needed_s.toFixed(0)} s of them; there are ${span_s.toFixed(0)} s.`;
}

function showStatus(status, cameras) {
  showHeadline(status.state, status.reasons);
  const facts = new Map(Object.entries(status.cameras));
  const online = [...facts.values()].filter((each) => each.online).length;
  const blindM = status.blind.reduce((sum, { from_m, to_m }) => sum + to_m - from_m, 0);
  byId("figures").replaceChildren(
    timeFigure("Static intruder", "static_s", status),
    timeFigure("Dynamic intruder", "dynamic_s", status),
    figure("Cameras online", `${online} of ${facts.size}`),
    figure("Blind", quantity(blindM, "m", 1)),
  );
  byId("basis").textContent = basisOf(status.measured);
  const about = [`trajectory ${status.planned.trajectory}`, `revision ${status.revision}`];
  if (!status.file_is_deployed) about.push("the site file differs from what the boards run");
  byId("facts").replaceChildren(...about.map((fact) => element("li", "", fact)));
  for (const camera of cameras) showCamera(camera.row, facts.get(camera.point.name) ?? {});
}

function showCamera(row, facts) {
  const failure = facts.online ? facts.head?.startsWith("not") && facts.head : "offline";
  const tone = failure ? "broken" : facts.mode === "patrolling" ? "" : "degraded";
  const cells = [
    quantity(facts.load_m, "m", 2),
    quantity(facts.clock_error_ms, "ms", 0),
    quantity(facts.radio_loss == null ? null : 100 * facts.radio_loss, "%", 0),
    quantity(facts.late_ms, "ms", 0),
    quantity(facts.heap_bytes && facts.heap_bytes / 1024, "KiB", 0),
    facts.firmware ?? "–",
    facts.last_reset ?? "–",
  ];
  while (row.cells.length > 1) row.deleteCell(1);
  row.append(element("td", tone, failure || facts.mode));
  const headings = byId("cameras").tHead.rows[0].cells;
  for (const text of cells) {
    const cell = row.appendChild(element("td", "", text));
    cell.dataset.label = headings[cell.cellIndex].textContent;
  }
}

function startMap({ name, scene: parts, limitS, fromS }) {
  const scene = new Scene(parts);
  byId("name").textContent = name;
  for (const camera of scene.cameras) {
    camera.row = element("tr", "", element("th", "", element("button", "", camera.point.name)));
    camera.row.style.setProperty("--owner", `var(--owner-${camera.colour})`);
    camera.heardS = fromS;
    byId("cameras").tBodies[0].append(camera.row);
  }
  const map = new SiteMap(byId("map"), scene, { startS: fromS, limitS });
  joinControls(map);
  return map;
}

function addReports(map, reports, nowS) {
  for (const [index, t, joined, holdsM, samples] of reports) {
    const camera = map.scene.cameras[index];
    samples.forEach(([atS, arm, distanceM], i) => camera.addView(atS, arm, distanceM, joined || i > 0));
    camera.addHolds(Math.max(t, camera.holds.t.at(-1) ?? t), holdsM);
    camera.heardS = t;
  }
  for (const camera of map.scene.cameras) {
    if (nowS - camera.heardS > SILENT_S && !camera.lostAt(nowS)) camera.addHolds(nowS - LAG_S, null);
    camera.forget(nowS - LAG_S - map.limitS);
  }
}

const live = { map: null, epoch: null, cursor: 0, offsetS: 0, answeredMs: 0 };

async function poll() {
  try {
    const query = new URLSearchParams({ epoch: live.epoch ?? "", cursor: live.cursor });
    const answer = await fetch(`state?${query}`, { signal: AbortSignal.timeout(4 * PATIENCE_MS) });
    const state = await answer.json();
    if (live.map && state.epoch !== live.epoch) return location.reload();
    Object.assign(live, { epoch: state.epoch, cursor: state.cursor });
    if (state.site) live.map = startMap(state.site);
    if (live.map) {
      live.offsetS = state.nowS - performance.now() / 1000;
      addReports(live.map, state.reports, state.nowS);
      showStatus(state.status, live.map.scene.cameras);
    }
    live.answeredMs = Date.now();
  } catch (error) {
    console.warn(error);
  }
  setTimeout(poll, POLL_MS);
}

function animate() {
  requestAnimationFrame(animate);
  live.map?.show(Math.max(live.map.t, performance.now() / 1000 + live.offsetS - LAG_S));
}

// A page that has lost its server must not go on saying that all is well.
setInterval(() => {
  if (live.answeredMs && Date.now() - live.answeredMs > PATIENCE_MS) {
    showHeadline("unknown", ["the dashboard's server does not answer"]);
  }
}, POLL_MS);
poll();
animate();
