// The controls that move through time: play, speed, the slider, zoom and the link.

import { byId, element, fill, shape } from "./dom.js";
import { run, siteClock } from "./replay.js";
import { roverColour } from "./symbols.js";

const AUTO_PLAY_S = 40; // to cross the span that is shown
const SPEEDS = {
  "Real time": 1,
  "10 s/s": 10,
  "1 min/s": 60,
  "10 min/s": 600,
  "1 h/s": 3600,
  "6 h/s": 21600,
  "1 day/s": 86400,
};

export class TimeBar {
  /** @param {import("./moment.js").Moment} moment */
  constructor(moment) {
    this.moment = moment;
    this.slider = /** @type {HTMLInputElement} */ (byId("time"));
    this.speed = /** @type {HTMLSelectElement} */ (byId("speed"));
    this.link = /** @type {HTMLAnchorElement} */ (byId("link"));
    this.frame = 0;
    this.span = "";
    const speeds = Object.entries(SPEEDS).filter(([, value]) => value <= run.duration / 2);
    fill(
      this.speed,
      element("option", { value: 0 }, "Auto speed"),
      ...speeds.map(([name, value]) => element("option", { value }, name)),
    );
    this.slider.addEventListener("input", () => moment.move({ time: this.slider.valueAsNumber }));
    byId("play").addEventListener("click", () => this.toggle());
    byId("zoom-in").addEventListener("click", () => moment.zoom(1 / 4));
    byId("zoom-out").addEventListener("click", () => moment.zoom(4));
    byId("zoom-all").addEventListener("click", () => moment.move({ from: 0, to: run.duration }));
    this.link.addEventListener("click", (event) => {
      event.preventDefault();
      moment.note("replaceState");
      this.copyLink();
    });
  }

  async copyLink() {
    try {
      await navigator.clipboard.writeText(this.link.href);
      fill(this.link, "Link copied");
    } catch {
      fill(this.link, "It is in the address bar");
    }
  }

  toggle() {
    const { moment } = this;
    moment.playing = !moment.playing;
    cancelAnimationFrame(this.frame);
    moment.move(moment.playing && moment.view.time >= run.duration ? { time: 0 } : {});
    let last = performance.now();
    let owed = 0; // the view's time is rounded, which would add up at slow speeds
    const advance = () => {
      if (!moment.playing) return;
      const { time, from, to } = moment.view;
      const now = performance.now();
      const speed = Number(this.speed.value) || (to - from) / AUTO_PLAY_S;
      const next = time + owed + (speed * Math.min(now - last, 500)) / 1000;
      last = now;
      moment.playing = next < run.duration;
      moment.move({ time: next });
      owed = next - moment.view.time;
      this.frame = requestAnimationFrame(advance);
    };
    this.frame = requestAnimationFrame(advance);
  }

  /** @param {import("./moment.js").View} view */
  show({ time, from, to }) {
    const written = siteClock.written(time, true);
    Object.assign(this.slider, { min: from, max: to, value: time });
    this.slider.setAttribute("aria-valuetext", written);
    this.link.href = this.moment.fragment;
    for (const [id, text] of [
      ["clock", written],
      ["play", this.moment.playing ? "Pause" : "Play"],
      ["link", "Link to this moment"],
    ]) {
      if (byId(id).textContent !== text) fill(byId(id), text);
    }
    if (this.span === `${from} ${to}`) return;
    this.span = `${from} ${to}`;
    fill(byId("from"), siteClock.written(from));
    fill(byId("to"), siteClock.written(to));
    const whole = from <= 0 && to >= run.duration;
    byId("zoom-in").ariaDisabled = `${this.moment.isClosest}`;
    for (const id of ["zoom-out", "zoom-all"]) byId(id).ariaDisabled = `${whole}`;
    fill(byId("tour-marks"), ...run.rovers.map((_, rover) => tourMarks(rover, from, to)));
  }
}

/**
 * A stripe under the slider for each of a rover's tours.
 * @param {number} rover
 * @param {number} from
 * @param {number} to
 */
function tourMarks(rover, from, to) {
  const lane = 1 / run.rovers.length;
  const across = (/** @type {number} */ time) => (1000 * (time - from)) / (to - from || 1);
  const stripes = run.tours
    .filter(([start, end, whose]) => whose === rover && start <= to && (end ?? to) >= from)
    .map(([start, end]) => {
      const left = Math.max(across(start), 0);
      const width = Math.max(Math.min(across(end ?? to), 1000) - left, 1.5);
      return `M${left} ${rover * lane}h${width}v${lane}h${-width}z`;
    });
  return shape("path", { d: stripes.join(""), fill: roverColour(rover) });
}
