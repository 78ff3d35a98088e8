// The rovers, the commands for them all, and the sensors that will run out next.

import { byId, element, refill } from "../../report/web/dom.js";
import { levelBar, roverBadge, stateBadge } from "../../report/web/symbols.js";
import { bytes, figure } from "../../report/web/units.js";
import { commandButton, confirmed, send } from "./commands.js";
import { emptyIn, planFor, roughly } from "./sensor_words.js";

/** @typedef {import("./types.js").Live} Live */
/** @typedef {import("./types.js").Rover} Rover */

const NEXT_SHOWN = 4;
const MOVES = "The rovers may move at once.";

/** @param {Live} live */
export function showFleet(live) {
  const { mission, rovers } = live.status;
  const running = mission.state === "running" || mission.state === "waiting";
  const resume = { title: "Resume the mission?", text: MOVES, action: "Resume" };
  const home = {
    title: "Call the rovers home?",
    text: "They drive to their depots, and stay until you resume.",
    action: "Call home",
  };
  const hold = {
    title: "Hold the rovers at home?",
    text: "They drive home, and stay until this hold is ended.",
    action: "Hold",
    fields: [{ name: "name", label: "Why", value: "rain" }],
  };
  const endHold = (/** @type {string} */ name) =>
    confirmed(
      { title: `End the hold by ${name}?`, text: MOVES, action: "End hold" },
      "end_hold",
      () => ({ name }),
    );
  refill(
    byId("mission-buttons"),
    !running && commandButton("Resume", () => confirmed(resume, "resume")),
    mission.state !== "paused" && commandButton("Pause", () => send("pause")),
    mission.state !== "recalled" && commandButton("Call home", () => confirmed(home, "home")),
    commandButton("Hold", () => confirmed(hold, "hold")),
    ...mission.holds.map((name) => commandButton(`End hold: ${name}`, () => endHold(name))),
  );
  refill(byId("rovers"), ...rovers.map((rover, number) => roverEntry(rover, number, live)));
  const total = (/** @type {string} */ title, /** @type {string} */ value) =>
    element("div", {}, element("dt", {}, title), element("dd", {}, value));
  refill(
    byId("totals"),
    total("Tours", figure(mission.tours)),
    total("Charges", figure(mission.charges)),
    total("Collected", bytes(mission.bytes_collected)),
  );
}

/**
 * @param {Rover} rover
 * @param {number} number
 * @param {Live} live
 */
function roverEntry(rover, number, live) {
  const name = element("b", {}, roverBadge(number, rover.name));
  const battery = element(
    "span",
    {},
    element("span", { class: "soft" }, "battery "),
    levelBar(rover.battery),
  );
  return element(
    "li",
    {},
    element("div", { class: "row" }, name, battery),
    element("p", {}, doing(rover)),
    element("p", { class: "soft" }, ahead(rover, live)),
  );
}

/** @param {Rover} rover */
function doing({ name, reason, text, phase, sensor }) {
  if (reason === "touring" && phase === "driving")
    return sensor ? `Driving to ${sensor}, to charge it` : "Driving to collect data";
  if (reason === "touring" && phase === "working")
    return sensor ? `Charging ${sensor}` : "Collecting data";
  const words = text.startsWith(`${name} `)
    ? text.slice(name.length + 1).replace(/^is /, "")
    : text;
  return words.charAt(0).toUpperCase() + words.slice(1);
}

/**
 * @param {Rover} rover
 * @param {Live} live
 */
function ahead({ reason, sensors, sensor, next_tour_s }, { status: { mission }, clock }) {
  const later = sensors.filter((id) => id !== sensor);
  if (later.length)
    return `Then ${later.slice(0, 3).join(", ")}${later[3] ? ` and ${later.length - 3} more` : ""}`;
  if (["touring", "standing", "silent", "away", "finished"].includes(reason)) return "";
  if (next_tour_s === null)
    return reason === "idle" ? "No tour is foreseen" : "Sets out once that is over";
  if (next_tour_s > (mission.duration_s ?? Number.POSITIVE_INFINITY))
    return "No tour is foreseen before the end";
  const at = clock.dated ? `, at about ${clock.written(next_tour_s).slice(5)}` : "";
  return `Sets out in ${roughly(next_tour_s - mission.time_s)}${at}`;
}

/**
 * @param {Live} live
 * @param {(id: string) => void} onPick
 */
export function showNext({ sensors, status: { mission } }, onPick) {
  const emptyAt = (/** @type {import("./types.js").Sensor} */ { state, empty_s }) =>
    state === "dark" || state === "silent" ? -1 : (empty_s ?? Number.POSITIVE_INFINITY);
  const next = sensors
    .filter((sensor) => Number.isFinite(emptyAt(sensor)))
    .sort((a, b) => emptyAt(a) - emptyAt(b));
  const entries = next.slice(0, NEXT_SHOWN).map((sensor) => {
    const name = element(
      "button",
      { type: "button", class: "link", onclick: () => onPick(sensor.id) },
      stateBadge(sensor.state, sensor.id),
    );
    const when =
      { dark: "dark now", silent: "silent" }[/** @type {string} */ (sensor.state)] ??
      `empty in ${emptyIn(sensor, mission.time_s)}`;
    return element(
      "li",
      {},
      element("div", { class: "row" }, name, when),
      element("p", { class: "soft" }, planFor(sensor, mission.time_s)),
    );
  });
  const none = element("li", { class: "soft" }, "No sensor has reported its level yet.");
  refill(byId("next-list"), ...(entries.length ? entries : [none]));
}
