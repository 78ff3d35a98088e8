// Every sensor's state and level at any instant. Maps, charts and table all ask here, so they agree.

import { valueAt } from "./chart.js";
import { rowAt } from "./dom.js";
import { isReal, run } from "./replay.js";
import { SENSOR_STATES } from "./symbols.js";

/** @typedef {import("./symbols.js").SensorState} SensorState */
/** @typedef {{state: SensorState | null, level: number | null}} Condition No state: not added yet. */
/** @typedef {Record<"mean" | "lowest" | "dark" | "low", (number | null)[][]>} Trends */

const UNKNOWN_LEVEL = 255;

export class FieldHistory {
  /**
   * @param {import("./replay.js").Frames} frames
   * @param {boolean} served Whether rovers charged this field and people changed it.
   */
  constructor(frames, served) {
    this.frames = frames;
    this.levels = atob(frames.levels);
    this.stages = run.sensors.map(({ stages }) => {
      const [, east, north, retired] = stages[stages.length - 1];
      return served ? stages : /** @type {typeof stages} */ ([[0, east, north, retired]]);
    });
    // What is known of a level between samples. A real sensor is only presumed to have run out.
    this.jumps = frames.spells.map((spells) => (isReal ? [] : spells.map(([from]) => [from, 0])));
    for (const [time, row, , , level] of served ? run.visits : []) {
      if (level !== null) this.jumps[row].push([time, level]);
    }
    for (const jumps of this.jumps) jumps.sort((a, b) => a[0] - b[0]);
    this.trends = this.sweep();
  }

  /**
   * @param {number} row
   * @param {number} time
   * @returns {Condition}
   */
  conditionAt(row, time, frame = rowAt(this.frames.totals, time)) {
    const stage = this.stages[row][rowAt(this.stages[row], time)];
    if (time < stage[0]) return { state: null, level: null };
    if (stage[3]) return { state: "retired", level: null };
    const sampled = this.frames.totals[frame]?.[0] ?? Infinity;
    const jump = this.jumps[row][rowAt(this.jumps[row], time)];
    let level = time < sampled ? null : this.levels.charCodeAt(frame * run.sensors.length + row);
    if (jump && jump[0] <= time && jump[0] > sampled) level = jump[1];
    if (level === UNKNOWN_LEVEL) level = null;
    if (isDuring(this.frames.spells[row], time)) return { state: "dark", level };
    if (isDuring(this.frames.silences[row], time)) return { state: "silent", level };
    if (level === null) return { state: "unknown", level };
    return { state: level < run.sensors[row].asksBelow ? "low" : "ok", level };
  }

  /** @param {number} time */
  conditionsAt(time) {
    const frame = rowAt(this.frames.totals, time);
    return run.sensors.map((_, row) => this.conditionAt(row, time, frame));
  }

  /**
   * The times, other than samples, at which a sensor may change.
   * @param {number} row
   */
  changesOf(row) {
    const starts = [...this.jumps[row], ...this.stages[row]].map((change) => change[0]);
    const edges = [...this.frames.spells[row], ...this.frames.silences[row]].flat();
    return [...starts, ...edges].filter((time) => time <= run.duration);
  }

  /**
   * One sensor's level, as a step line.
   * @param {number} row
   */
  levelsOf(row) {
    const times = [...this.frames.totals.map(([time]) => time), ...this.changesOf(row)];
    return times.sort((a, b) => a - b).map((time) => [time, this.conditionAt(row, time).level]);
  }

  /** The whole field as step lines, with a point at every change of any sensor. */
  sweep() {
    const rows = [...run.sensors.keys()];
    const changes = [
      ...this.frames.totals.map(([time]) => [time, -1]),
      ...rows.flatMap((row) => this.changesOf(row).map((time) => [time, row])),
    ].sort((a, b) => a[0] - b[0] || a[1] - b[1]);
    /** @type {Condition[]} */
    const present = rows.map(() => ({ state: null, level: null }));
    const atLevel = new Int32Array(101);
    const tally = { dark: 0, low: 0, known: 0, sum: 0 };
    const count = (/** @type {Condition} */ { state, level }, /** @type {number} */ sign) => {
      if (state === "dark" || state === "low") tally[state] += sign;
      if (level === null) return;
      atLevel[level] += sign;
      tally.known += sign;
      tally.sum += sign * level;
    };
    /** @type {Trends} */
    const trends = { mean: [], lowest: [], dark: [], low: [] };
    changes.forEach(([time, changed], index) => {
      const frame = rowAt(this.frames.totals, time);
      for (const row of changed < 0 ? rows : [changed]) {
        count(present[row], -1);
        present[row] = this.conditionAt(row, time, frame);
        count(present[row], 1);
      }
      if (changes[index + 1]?.[0] === time) return;
      trends.mean.push([time, tally.known ? tally.sum / tally.known : null]);
      trends.lowest.push([time, tally.known ? atLevel.findIndex((sensors) => sensors > 0) : null]);
      trends.dark.push([time, tally.dark]);
      trends.low.push([time, tally.low]);
    });
    return trends;
  }
}

/**
 * @param {number[][]} spells
 * @param {number} time
 */
function isDuring(spells, time) {
  const spell = spells[rowAt(spells, time)];
  return spell && spell[0] <= time && time < spell[1];
}

export const served = new FieldHistory(run.withRover, true);
export const leftAlone = run.withoutRover && new FieldHistory(run.withoutRover, false);

/** When the two fields differ most, by dark sensors and then by low ones. Otherwise, the end. */
export function mostTellingTime() {
  if (!leftAlone) return run.duration;
  const [ours, theirs] = [served.trends, leftAlone.trends];
  const times = [...new Set([...ours.dark, ...theirs.dark].map(([time]) => time ?? 0))];
  times.sort((a, b) => a - b);
  let [best, most] = [run.duration, 0];
  times.forEach((time, index) => {
    const [dark, low] = /** @type {const} */ (["dark", "low"]).map((trend) => {
      const [a, b] = [ours, theirs].map((own) =>
        valueAt({ points: own[trend], steps: true }, time),
      );
      return (b ?? 0) - (a ?? 0);
    });
    // A spell's start is estimated, so a moment's lead for the field left alone may not be real.
    const apart = (dark > 0 ? dark + 1 : -dark / 2) * (run.sensors.length + 1) + Math.abs(low);
    if (apart > most) [best, most] = [(time + (times[index + 1] ?? time)) / 2, apart];
  });
  return best;
}

/** @param {SensorState} state */
export function stateWord(state) {
  return isReal && state === "dark" ? "presumed dark" : SENSOR_STATES[state].word;
}
