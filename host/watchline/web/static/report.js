// Fills the viewer from the data in the page, and joins it to the report's controls.

function unpackScene(data) {
  const scene = new Scene(data.site);
  scene.cameras.forEach((camera, index) => {
    for (const motion of data.motions[index]) {
      let ms = 0;
      for (let i = 0; i < motion.length; i += 3) {
        ms += motion[i];
        camera.addView(ms / 1000, motion[i + 1], motion[i + 2] / 100, i > 0);
      }
    }
    for (const [t, ...metres] of data.holds[index]) camera.addHolds(t, metres.length ? metres : null);
  });
  return scene;
}

function startReport(data) {
  const scene = unpackScene(data);
  const map = new SiteMap(byId("map"), scene, data);
  const chart = new LoadChart(byId("chart"), data);
  const controls = {
    button: byId("play"),
    slider: byId("time"),
    speed: byId("speed"),
    clock: byId("clock"),
  };
  const player = new Player(controls, data.startS, data.endS, (t) => {
    map.show(t);
    chart.show(t);
    const loadM = chart.loadAt(t);
    byId("load").textContent = loadM === null ? "" : `${loadM.toFixed(2)} m at ${t.toFixed(1)} s`;
  });

  const setMode = joinControls(map);

  // The evidence that is drawn over the map: that of the whole run, or of the lapse being replayed.
  const shown = { spot: data.worstSpot, route: null };
  map.overlays.push((pen, t) => {
    if (shown.spot) drawWorstSpot(pen, t, shown.spot);
    if (shown.route) drawIntruder(pen, t, shown.route);
  });
  const lapseButtons = [...document.querySelectorAll("[data-lapse]")];
  const show = (spot, escape, lapse = null) => {
    shown.spot = spot;
    shown.route = escape && { t: escape.map(([t]) => t), places: escape.map(([, x, y]) => ({ x, y })) };
    byId("intruder")?.setAttribute("aria-pressed", escape === data.escape);
    for (const button of lapseButtons) button.ariaPressed = String(button.dataset.lapse === lapse);
    byId("worst-key")?.style.setProperty("visibility", spot === data.worstSpot ? "" : "hidden");
    map.draw();
  };
  const replay = (place, fromS, untilS) => {
    if (place) map.viewport.centreOn(place);
    player.seek(fromS);
    player.play(untilS);
  };

  onClick("worst", () => {
    setMode("unseen");
    show(data.worstSpot, null);
    replay(data.worstSpot, data.worstSpot.fromS, data.worstSpot.toS - 0.05);
  });
  onClick("intruder", () => {
    show(data.worstSpot, byId("intruder").ariaPressed === "true" ? null : data.escape);
    if (shown.route) replay(shown.route.places[0], shown.route.t[0]);
  });
  for (const button of lapseButtons) {
    button.addEventListener("click", () => {
      const { fromS, toS, spot, stands, escape } = data.lapses[button.dataset.lapse];
      setMode("unseen");
      show(stands ? spot : null, escape, button.dataset.lapse);
      replay(spot, fromS, toS);
      byId("viewer").scrollIntoView({ block: "nearest" });
    });
  }

  for (const button of document.querySelectorAll("[data-seek]")) {
    button.addEventListener("click", () => {
      player.seek(Number(button.dataset.seek));
      byId("viewer").scrollIntoView({ block: "nearest" });
    });
  }
  return { scene, map, chart, player };
}

const report = startReport(JSON.parse(document.getElementById("data").textContent));
