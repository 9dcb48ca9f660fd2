// The clock of a replay, and the controls that run it.

class Player {
  /** `show(t)` is called whenever the time changes. */
  constructor({ button, slider, speed, clock }, startS, endS, show) {
    Object.assign(this, { button, slider, speed, clock, startS, endS, show, frame: null });
    Object.assign(slider, { min: 0, max: Math.ceil((endS - startS) * 10), step: 1 });
    button.addEventListener("click", () => (this.frame === null ? this.play() : this.pause()));
    slider.addEventListener("input", () => this.seek(startS + slider.value / 10));
    slider.addEventListener("keydown", (event) => {
      const stepS = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 }[event.key];
      if (!stepS || event.altKey) return;
      event.preventDefault();
      this.seek(this.t + (event.shiftKey ? stepS / 10 : stepS));
    });
    this.seek(endS);
  }

  seek(t) {
    const { startS, endS, slider } = this;
    this.t = Math.min(endS, Math.max(startS, t));
    slider.value = Math.round((this.t - startS) * 10);
    slider.style.setProperty("--played", `${(100 * (this.t - startS)) / (endS - startS)}%`);
    this.clock.textContent = `${this.t.toFixed(1)} s`;
    // A screen reader would otherwise announce every frame.
    if (this.frame === null) slider.setAttribute("aria-valuetext", this.clock.textContent);
    this.show(this.t);
  }

  /** Plays until `untilS`. From the end of the run it starts again. */
  play(untilS = this.endS) {
    this.pause();
    if (this.t >= this.endS) this.seek(this.startS);
    let before = null;
    const tick = (now) => {
      const elapsedS = Math.min(0.25, (now - (before ?? now)) / 1000); // a hidden tab skips nothing
      before = now;
      this.seek(Math.min(untilS, this.t + elapsedS * this.speed.value));
      if (this.t >= Math.min(untilS, this.endS)) this.pause();
      else this.frame = requestAnimationFrame(tick);
    };
    this.frame = requestAnimationFrame(tick);
    this.label("Pause");
  }

  pause() {
    cancelAnimationFrame(this.frame);
    this.frame = null;
    this.label("Play");
    this.seek(this.t);
  }

  label(action) {
    this.button.setAttribute("aria-label", action);
    this.button.dataset.action = action;
  }
}
