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

  const { worstSpot, escape } = data;
  if (worstSpot) map.overlays.push((pen, t) => drawWorstSpot(pen, t, worstSpot));
  onClick("worst", () => {
    setMode("unseen");
    map.viewport.centreOn(worstSpot);
    player.seek(worstSpot.fromS);
    player.play(worstSpot.toS - 0.05);
  });
  if (escape) {
    const route = { t: escape.map(([t]) => t), places: escape.map(([, x, y]) => ({ x, y })) };
    const shown = () => byId("intruder").ariaPressed === "true";
    map.overlays.push((pen, t) => shown() && drawIntruder(pen, t, route));
    onClick("intruder", () => {
      byId("intruder").ariaPressed = String(!shown());
      if (!shown()) return map.draw();
      map.viewport.centreOn(route.places[0]);
      player.seek(route.t[0]);
      player.play();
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
