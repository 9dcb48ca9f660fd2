// The controls that every page with a map has: its colouring, its zoom and the cameras' names.

const byId = (id) => document.getElementById(id);
const onClick = (id, act) => byId(id)?.addEventListener("click", act);

/** Returns a function that sets the colouring. */
function joinControls(map) {
  const setMode = (mode) => {
    byId(`mode-${mode}`).checked = true;
    byId("viewer").dataset.mode = map.mode = mode;
    map.draw();
  };
  for (const mode of ["owner", "unseen"]) {
    byId(`mode-${mode}`).addEventListener("change", () => setMode(mode));
  }
  setMode("owner");
  byId("limit").textContent = `${map.limitS.toFixed(1)} s`;
  byId("obstacle-key").hidden = !map.scene.obstacles.length;
  onClick("zoom-in", () => map.viewport.zoomBy(1.6));
  onClick("zoom-out", () => map.viewport.zoomBy(1 / 1.6));

  const names = [...document.querySelectorAll("#cameras tbody button")];
  names.forEach((button, index) => {
    button.addEventListener("click", () => {
      const camera = map.scene.cameras[index];
      const chosen = map.chosen === camera ? null : camera;
      for (const other of names) other.ariaPressed = String(chosen !== null && other === button);
      map.choose(chosen);
      if (chosen) byId("viewer").scrollIntoView({ block: "nearest" });
    });
  });
  return setMode;
}
