// How sensors and rovers look. Each state has a shape of its own, so that colour is never needed.

import { element, shape } from "./dom.js";

/** @typedef {"dark" | "silent" | "low" | "unknown" | "ok" | "retired"} SensorState */

const CIRCLE = "M-5 0a5 5 0 1 0 10 0a5 5 0 1 0-10 0";

/**
 * Worst first. Each path fits a box of 16 around the origin, and `mark` is drawn over it in white.
 * @type {Record<SensorState, {word: string, path: string, colour: string, hollow?: true, mark?: string}>}
 */
export const SENSOR_STATES = {
  dark: { word: "dark", path: "M-6-6h12v12h-12z", colour: "#1f2933", mark: "M-3-3l6 6m0-6l-6 6" },
  silent: {
    word: "silent",
    path: "M0-8l8 8-8 8-8-8z",
    colour: "#b3261e",
    mark: "M0-4v4.5m0 1.5v2",
  },
  low: { word: "low", path: "M-7-5h14l-7 12z", colour: "#d9730d" },
  unknown: { word: "unknown", path: CIRCLE, colour: "#6b7681", hollow: true },
  ok: { word: "fine", path: CIRCLE, colour: "#1b8a5a" },
  retired: { word: "retired", path: "M-5-1.5h10v3h-10z", colour: "#8a949e" },
};

export const ROVER_PATH = "M12 0L-8 8-4 0-8-8z";

/** @param {number} number The rover's place in the fleet. */
export function roverColour(number) {
  return ["#1c5fc4", "#8e3bb5", "#0b7a83", "#b5366d", "#6b5a1e"][number % 5];
}

/** @param {Node[]} parts */
function icon(...parts) {
  return shape("svg", { class: "symbol", viewBox: "-9 -9 18 18", "aria-hidden": "true" }, ...parts);
}

/**
 * A state's symbol, with its word or some other text.
 * @param {SensorState} state
 */
export function stateBadge(state, text = SENSOR_STATES[state].word) {
  const { path, colour, hollow, mark } = SENSOR_STATES[state];
  const body = shape("path", {
    d: path,
    fill: hollow ? "#fff" : colour,
    stroke: hollow && colour,
    "stroke-width": 2,
  });
  const over = shape("path", { d: mark ?? "", stroke: "#fff", "stroke-width": 1.8, fill: "none" });
  return element("span", { class: "badge" }, icon(body, over), text);
}

/**
 * @param {number} number
 * @param {string} text
 */
export function roverBadge(number, text) {
  const arrow = shape("path", { d: ROVER_PATH, fill: roverColour(number), transform: "scale(.7)" });
  return element("span", { class: "badge" }, icon(arrow), text);
}

/**
 * A bar that is filled to a share, beside its figure.
 * @param {number | null} share
 */
export function levelBar(share) {
  if (share === null) return element("span", { class: "soft" }, "unknown");
  const whole = Math.round(100 * Math.min(Math.max(share, 0), 1));
  const bar = element("span", { class: "bar" }, element("span", { style: `width: ${whole}%` }));
  return element("span", { class: "level" }, bar, `${whole}%`);
}
