// Ties the stream of updates to the views. The address's fragment says which view is shown.

import { byId, refill } from "../../report/web/dom.js";
import { SiteClock } from "../../report/web/units.js";
import { cancelQuestion, followUp, send } from "./commands.js";
import { showFleet, showNext } from "./fleet_view.js";
import { showGlance } from "./glance.js";
import { HistoryView } from "./history_view.js";
import { adoptToken, Stream, setToken, token } from "./link.js";
import { LiveMap } from "./live_map.js";
import { SensorPanel, sensorTable } from "./sensor_views.js";
import { showSettings } from "./settings_view.js";

const VIEWS = ["field", "sensors", "history", "settings"];
const LISTS_EVERY_MS = 1000;

/** @type {Record<string, any>} The latest of each event of the stream. */
let heard = {};
let lostAt = 0;
let liveAt = 0;
let listed = { sensors: null, view: "", at: 0 };

const map = new LiveMap(pick);
const table = sensorTable(() => heard.status.mission.time_s, pick);
const historyView = new HistoryView();
const panel = new SensorPanel((id) => {
  history.pushState(null, "", "#field");
  show();
  map.use("move", id);
});
const stream = new Stream(hear, lose);

function route() {
  const [name, sensor = ""] = location.hash.slice(1).split("/");
  const id = new URLSearchParams(`id=${sensor}`).get("id") ?? "";
  return { view: VIEWS.includes(name) ? name : "field", sensor: id };
}

/** @param {string} id Empty closes the sensor's panel. */
function pick(id) {
  if (id !== route().sensor) location.hash = route().view + (id && `/${encodeURIComponent(id)}`);
}

/**
 * @param {string} name
 * @param {any} data
 */
function hear(name, data) {
  heard[name] = data;
  if (name === "role") {
    document.body.classList.toggle("may-command", data === "operator");
    document.body.classList.toggle("may-only-view", data !== "operator");
    byId("sign-in").hidden = true;
    historyView.seen = -1;
  } else if (name === "status") {
    lostAt = 0;
    liveAt = data.mission.live ? Date.now() : liveAt;
    followUp(data.commands);
  }
  show();
}

/** @param {"token" | "link"} why */
function lose(why) {
  lostAt ||= Date.now();
  if (why === "token") {
    heard = {};
    document.body.className = "";
    for (const id of ["main", "sensor", "question"]) byId(id).hidden = true;
    panel.id = "";
    byId("sign-in").hidden = false;
    refill(
      byId("sign-in-why"),
      token() &&
        "That token is wrong. A mission that makes its own token makes a new one each time it starts.",
    );
    refill(byId("name"), "Console");
    refill(byId("clock"));
    document.title = "Console";
    byId("token").focus();
  }
  if (!heard.status) refill(byId("link"), why === "token" ? "Locked" : "No link; trying again");
  show();
}

function show() {
  const { site, sensors, status } = heard;
  if (!(site && sensors && status)) return;
  const { mission } = status;
  const clock = new SiteClock(mission.clock_shift_s === null ? [] : [[0, mission.clock_shift_s]]);
  const live = { site, sensors, status, clock };
  const { view, sensor } = route();
  const isLive = mission.live && !lostAt;
  const ended = mission.state === "finished";
  document.body.classList.toggle("is-live", isLive && !ended);
  document.body.classList.toggle("is-stale", !isLive && !ended);
  document.body.classList.toggle("has-ended", ended);
  document.body.classList.toggle("has-dates", clock.dated);
  byId("main").hidden = false;
  refill(byId("name"), mission.name);
  refill(byId("link"), ended ? "Ended" : isLive ? "● Live" : "Not live");
  refill(byId("clock"), clock.written(mission.time_s));
  for (const name of VIEWS) {
    byId(`${name}-view`).hidden = name !== view;
    const tab = document.querySelector(`nav a[href="#${name}"]`);
    if (name === view) tab?.setAttribute("aria-current", "page");
    else tab?.removeAttribute("aria-current");
  }
  showGlance(live, lostAt, liveAt);
  panel.open(sensor);
  if (sensor) panel.show(live);
  map.selected = sensor;
  // Sorting thousands of sensors is left out of most updates.
  const relist =
    sensors !== listed.sensors || view !== listed.view || Date.now() > listed.at + LISTS_EVERY_MS;
  if (view !== listed.view) scrollTo(0, 0);
  if (relist) listed = { sensors, view, at: Date.now() };
  if (view === "field") {
    map.show(live);
    showFleet(live);
    if (relist) showNext(live, pick);
  } else if (view === "sensors" && relist) table.setRows(sensors);
  else if (view === "history") historyView.show(live);
  else if (view === "settings") showSettings(live);
}

byId("stop").addEventListener("click", () => {
  send("stop");
  cancelQuestion();
});
byId("sensor-close").addEventListener("click", () => pick(""));
byId("sign-in").addEventListener("submit", (event) => {
  event.preventDefault();
  const input = /** @type {HTMLInputElement} */ (byId("token"));
  setToken(input.value);
  input.value = "";
  refill(byId("sign-in-why"));
  stream.connect();
});
byId("sign-out").addEventListener("click", () => {
  setToken("");
  stream.connect();
});
window.addEventListener("hashchange", () => (adoptToken() ? stream.connect() : show()));
window.addEventListener("keydown", ({ key }) => {
  if (key !== "Escape" || cancelQuestion()) return;
  if (map.tool) map.use("");
  else pick("");
});
adoptToken();
stream.connect();
