// Events, the latest commands, and downloads.

import { byId, element, fill, refill } from "../../report/web/dom.js";
import { notify, resultLine } from "./commands.js";
import { get } from "./link.js";

/** @typedef {import("./types.js").Live} Live */

const PAGE = 100;
const COMMITTED_AFTER_MS = 1500;

/** @param {string} id */
const field = (id) => /** @type {HTMLInputElement} */ (byId(id));

export class HistoryView {
  constructor() {
    /** @type {Live | null} */
    this.live = null;
    /** @type {import("./types.js").LoggedEvent[]} */
    this.events = [];
    this.seen = -1;
    this.asked = 0;
    this.timer = 0;
    byId("event-search").addEventListener("input", () => this.fetchSoon(250));
    byId("event-kind").addEventListener("change", () => this.fetch());
    byId("older").addEventListener("click", () => this.fetch(this.events.at(-1)?.number));
    byId("report").addEventListener("click", openReport);
    byId("download").addEventListener("submit", (event) => {
      event.preventDefault();
      download();
    });
  }

  /** @param {Live} live */
  show(live) {
    this.live = live;
    const { mission, commands } = live.status;
    if (this.seen < 0) this.fetch();
    // Someone who reads older events keeps their place.
    if (mission.events !== this.seen && this.events.length <= PAGE)
      this.fetchSoon(COMMITTED_AFTER_MS);
    this.seen = mission.events;
    const entries = commands.map((result) =>
      element("li", {}, element("time", {}, live.clock.written(result.time_s)), resultLine(result)),
    );
    const none = element("li", { class: "soft" }, "None since the mission was last started.");
    refill(byId("commands"), ...(entries.length ? entries.reverse() : [none]));
  }

  /** @param {number} delay */
  fetchSoon(delay) {
    this.timer ||= setTimeout(() => {
      this.timer = 0;
      this.fetch();
    }, delay);
  }

  /** @param {number} before An event's number, to add those before it. */
  async fetch(before = 0) {
    const asked = ++this.asked;
    const query = {
      kind: field("event-kind").value,
      search: field("event-search").value,
      before: `${before}`,
    };
    try {
      const { events, kinds } = await (await get("events", query)).json();
      if (asked !== this.asked) return;
      this.events = before ? [...this.events, ...events] : events;
      byId("older").hidden = events.length < PAGE;
      const options = ["", ...kinds].map((kind) =>
        element("option", { value: kind }, kind.replaceAll("_", " ") || "All kinds"),
      );
      refill(byId("event-kind"), ...options);
      field("event-kind").value = query.kind;
      const entries = this.events.map(({ time_s, text }) =>
        element(
          "li",
          {},
          element("time", {}, this.live?.clock.written(time_s)),
          element("span", {}, text),
        ),
      );
      const none = query.kind || query.search ? "No event matches." : "Nothing has happened yet.";
      refill(
        byId("events"),
        ...(entries.length ? entries : [element("li", { class: "soft" }, none)]),
      );
    } catch (error) {
      fill(
        byId("events"),
        element(
          "li",
          { class: "soft" },
          `The events cannot be read: ${/** @type {Error} */ (error).message}.`,
        ),
      );
    }
  }
}

async function download() {
  notify("download", "sending", "the readings are being written");
  try {
    const response = await get("readings.csv", {
      from: field("from").value,
      until: field("until").value,
    });
    const href = URL.createObjectURL(await response.blob());
    element("a", { href, download: "readings.csv" }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
    notify("download", "done", "readings.csv is downloaded");
  } catch (error) {
    notify("download", "failed", /** @type {Error} */ (error).message);
  }
}

/** The tab is opened at once, since a browser would block one that opens later. */
async function openReport() {
  const tab = window.open();
  try {
    const { ticket } = await (await get("ticket")).json();
    if (tab) tab.opener = null;
    (tab ?? window).location.href = new URL(`api/report?ticket=${ticket}`, location.href).href;
  } catch (error) {
    tab?.close();
    notify("report", "failed", /** @type {Error} */ (error).message);
  }
}
