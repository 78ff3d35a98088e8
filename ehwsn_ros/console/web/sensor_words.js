// What the page says of a sensor, the same in every view.

import { SENSOR_STATES } from "../../report/web/symbols.js";
import { duration } from "../../report/web/units.js";

/** @typedef {import("./types.js").Sensor} Sensor */

const NEVER_S = 1e9;
const TOO_FAR_TO_SAY_S = 30 * 86400;
const STATES = Object.keys(SENSOR_STATES);

/**
 * A time that is roughly so many seconds ahead.
 * @param {number} seconds
 */
export function roughly(seconds) {
  if (seconds > TOO_FAR_TO_SAY_S) return "over a month";
  return seconds < 90
    ? "a minute"
    : duration(seconds < 7200 ? 60 * Math.round(seconds / 60) : seconds);
}

/**
 * Rises from the worst: by state, and then by when it will be empty.
 * @param {Sensor} sensor
 */
export function rank({ state, empty_s, downtime_s }) {
  const within = state === "dark" || state === "silent" ? -downtime_s : (empty_s ?? NEVER_S);
  return STATES.indexOf(state) * 4 * NEVER_S + Math.min(within, NEVER_S);
}

/**
 * @param {Sensor} sensor
 * @param {number} now
 */
export function emptyIn({ state, empty_s }, now) {
  if (state === "dark") return "now";
  if (state === "silent") return "perhaps now";
  return empty_s === null ? "–" : roughly(empty_s - now);
}

/**
 * @param {Sensor} sensor
 * @param {number} now
 */
export function lastHeard({ heard_s }, now) {
  if (heard_s === null) return "never";
  return now - heard_s < 90 ? "just now" : `${roughly(now - heard_s)} ago`;
}

/**
 * What the rovers will do about it.
 * @param {Sensor} sensor
 * @param {number} now
 */
export function planFor({ plan, due_s }, now) {
  const timed = /(is due|later)$/.test(plan) && due_s !== null;
  return timed
    ? `${plan.replace(/ (when it is due|later)$/, "")} in about ${roughly(due_s - now)}`.replace(
        "about over",
        "over",
      )
    : plan;
}
