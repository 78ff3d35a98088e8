// The charts of the whole field and of the rovers.

import { TimeChart } from "./chart.js";
import { byId } from "./dom.js";
import { leftAlone, served } from "./field_history.js";
import { isReal, run, siteClock } from "./replay.js";
import { roverColour } from "./symbols.js";
import { bytes, figure } from "./units.js";

/** @typedef {import("./chart.js").Line} Line */
/** @typedef {Omit<import("./chart.js").Plot, "from" | "to" | "clock">} Content */

const DASHES = [undefined, "7 5", "1 5", "9 4 1 4"];
export const SERVED_LINE = { colour: "#1c5fc4", steps: true };
export const ALONE_LINE = { colour: "#6b7681", steps: true, dash: DASHES[1] };
export const LEVEL_AXIS = {
  top: 100,
  format: (/** @type {number} */ value) => `${figure(value)}%`,
};

/** A chart that shows the view's span and cursor, and moves the cursor when it is tapped. */
export class ReplayChart {
  /**
   * @param {HTMLElement} holder It has a heading.
   * @param {Content} content
   * @param {(time: number) => void} onPick
   */
  constructor(holder, content, onPick) {
    this.chart = new TimeChart(holder, holder.querySelector("h2, h3")?.textContent ?? "", onPick);
    this.content = content;
  }

  /** @param {import("./moment.js").View} view */
  show({ time, from, to }) {
    const { chart } = this;
    if (chart.plot?.from !== from || chart.plot.to !== to)
      chart.draw({ ...this.content, from, to, clock: siteClock });
    chart.showCursor(time);
  }
}

/** @param {(time: number) => void} onPick */
export function fieldCharts(onPick) {
  const alone = (/** @type {string} */ name, /** @type {"mean" | "dark"} */ trend) =>
    leftAlone ? [{ name, points: leftAlone.trends[trend], ...ALONE_LINE }] : [];
  const withRovers = run.rovers.length > 1 ? "with the rovers" : "with the rover";
  const { mean, lowest, dark } = served.trends;
  const levels = [
    { name: "mean", points: mean, ...SERVED_LINE },
    { name: "lowest", points: lowest, colour: "#c2410c", steps: true, dash: DASHES[2] },
    ...alone("mean without a rover", "mean"),
  ];
  const darkness = [
    { name: isReal ? "presumed dark" : withRovers, points: dark, ...SERVED_LINE },
    ...alone("without a rover", "dark"),
  ];
  const scores = /** @type {HTMLElement[]} */ ([...document.querySelectorAll(".score")]);
  return [
    new ReplayChart(byId("level-chart"), { lines: levels, ...LEVEL_AXIS }, onPick),
    new ReplayChart(byId("dark-chart"), { lines: darkness, top: 1 }, onPick),
    new ReplayChart(byId("data-chart"), { lines: dataLines(), top: 1, format: bytes }, onPick),
    new ReplayChart(byId("battery-chart"), roverBatteries(), onPick),
    ...scores.map((holder) => new ReplayChart(holder, schedulerScore(holder.dataset), onPick)),
  ];
}

/** @returns {Line[]} */
function dataLines() {
  const total = (/** @type {number} */ column) =>
    run.withRover.totals.map((row) => [row[0], row[column]]);
  const running = (/** @type {number[][]} */ rows) => ({
    points: rows[0]?.[0] <= 0 ? rows : [[0, 0], ...rows],
    steps: true,
  });
  return [
    { name: "generated", colour: "#6b7681", dash: DASHES[1], points: total(1) },
    { name: "collected", colour: "#1c5fc4", dash: DASHES[3], ...running(run.collected) },
    { name: "delivered", colour: "#1b8a5a", ...running(run.delivered) },
    { name: "lost", colour: "#c2410c", dash: DASHES[2], points: total(2) },
  ];
}

/**
 * A short run uses a sliver of the battery, so the axis follows what is shown.
 * @returns {Content}
 */
function roverBatteries() {
  const lines = run.rovers.map(({ name, track }, number) => {
    const points = track.map((row) => [row[0], row[3]]);
    const last = points.at(-1);
    if (last && last[0] < run.duration) points.push([run.duration, last[1]]);
    return {
      name: last ? name : `${name} never reported`,
      colour: roverColour(number),
      dash: DASHES[number % DASHES.length],
      points,
    };
  });
  if (lines.every(({ points }) => !points.length)) return { lines, ...LEVEL_AXIS };
  return { lines, floating: true, leastStep: 0.01, format: (value) => `${figure(value, 2)}%` };
}

/**
 * @param {DOMStringMap} given
 * @returns {Content}
 */
function schedulerScore({ scheduler = "", times, unit }) {
  const points = run.scores[scheduler].map(([time, value]) => [time, value * Number(times)]);
  return {
    lines: [{ name: scheduler, colour: "#1b8a5a", steps: true, points }],
    top: unit ? 100 : undefined,
    format: (value) => `${figure(value, unit ? 1 : 2)}${unit}`,
  };
}
