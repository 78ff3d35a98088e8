// Whether all is well and, if not, what needs a person.

import { byId, element, refill } from "../../report/web/dom.js";
import { counted, duration } from "../../report/web/units.js";
import { commandButton, confirmed, send } from "./commands.js";

/** @typedef {import("./types.js").Live} Live */

/**
 * @param {Live} live
 * @param {number} lostAt When the link dropped, by this browser's clock. Zero while it is up.
 * @param {number} liveAt When the mission was last heard, likewise.
 */
export function showGlance(live, lostAt, liveAt) {
  const { mission, alerts } = live.status;
  const stale = Boolean(lostAt) || !mission.live;
  const [tone, title, text] = stale ? staleNews(live, lostAt, liveAt) : liveNews(live);
  const release = {
    title: "Release the stop?",
    text: "The rovers may move at once.",
    action: "Release",
  };
  const rows = alerts.map(({ key, text, time_s, acknowledged }) => {
    const since = element(
      "span",
      { class: "soft" },
      ` Since ${live.clock.written(time_s, false)}.`,
    );
    const seen = acknowledged
      ? element("span", { class: "soft" }, "✓ Acknowledged")
      : commandButton("Acknowledge", () => send("acknowledge", { key }), key);
    return element("li", {}, element("span", { class: "grow" }, `${text}.`, since), seen);
  });
  const words = element(
    "div",
    { class: "grow" },
    element("h2", {}, title),
    text && element("p", {}, text),
  );
  const glance = byId("glance");
  glance.className = tone;
  refill(
    glance,
    element(
      "div",
      { class: "row" },
      words,
      !stale && mission.stopped && commandButton("Release", () => confirmed(release, "release")),
    ),
    (!stale || mission.state === "finished") &&
      rows.length > 0 &&
      element("ul", { class: "entries" }, ...rows),
  );
  document.title = `${title} · ${mission.name}`;
}

/**
 * @param {Live} live
 * @param {number} lostAt
 * @param {number} liveAt
 */
function staleNews({ status: { mission, alerts } }, lostAt, liveAt) {
  const since = liveAt
    ? `What you see is from ${new Date(liveAt).toLocaleTimeString()}, and is not live. `
    : "";
  if (mission.state === "finished") {
    return [
      alerts.length ? "grave" : "calm",
      alerts.length ? "! The mission has finished, with alerts" : "✓ The mission has finished",
      "This is how it ended. Its report is report.html, in the run folder.",
    ];
  }
  if (lostAt)
    return [
      "grave",
      "✕ No link to the console",
      `${since}The mission may have been ended, or may still be running. Trying again…`,
    ];
  if (mission.state === "unknown")
    return ["calm", "… Waiting for the mission", "Its dispatcher has not been heard yet."];
  return [
    "grave",
    "✕ The mission is silent",
    `${since}Its dispatcher has stopped or is restarting.`,
  ];
}

/** @param {Live} live */
function liveNews({ status: { mission, alerts, rovers }, sensors }) {
  const count = (/** @type {string} */ state) =>
    sensors.filter((sensor) => sensor.state === state).length;
  const down = ["dark", "silent"]
    .filter(count)
    .map((state) => `${counted(count(state), "sensor")} ${state}`);
  const standing = rovers.find(({ reason }) => ["standing", "silent", "away"].includes(reason));
  const stop = mission.stopped ? "The rovers are stopped, until someone releases them." : "";
  if (alerts.length) {
    const title =
      alerts.length === 1 ? "1 thing needs a person" : `${alerts.length} things need a person`;
    return ["grave", `! ${title}`, stop];
  }
  if (mission.stopped)
    return ["grave", "■ Stopped", "The rovers stand still, with their chargers off."];
  if (mission.state === "finished") return ["calm", "✓ The mission has finished", ""];
  if (mission.state === "waiting") return ["calm", "… Starting", mission.detail];
  if (mission.state === "paused")
    return ["notable", "‖ Paused", "The rovers stand where they are, until you resume."];
  if (mission.state === "recalled")
    return ["notable", "⌂ Called home", "The rovers stay at their depots."];
  if (standing) return ["notable", "! A rover is held up", `${standing.text}.`];
  const held = mission.held ? `The rovers stay at home: ${mission.detail}. ` : "";
  if (down.length) return ["notable", `! ${down.join(", ")}`, `${held}Nobody is needed yet.`];
  const low = count("low")
    ? `${counted(count("low"), "sensor")} ${count("low") === 1 ? "is" : "are"} low, and none is dark.`
    : "No sensor is dark or low.";
  const age = mission.time_s - (mission.sensors_time_s ?? 0);
  if (mission.sensors_time_s === null) return ["calm", "… Waiting for the sensors", held];
  return [
    "well",
    "✓ All is well",
    held + (age > 300 ? `The sensors last reported ${duration(age)} ago.` : low),
  ];
}
