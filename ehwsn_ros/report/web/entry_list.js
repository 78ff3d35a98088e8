// A scrolling list of things that happened. Each is a button that goes to its time.

import { element, fill } from "./dom.js";
import { siteClock } from "./replay.js";
import { figure } from "./units.js";

/**
 * @typedef {object} Entry
 * @property {number} time
 * @property {string} text
 * @property {string} group Trouble is marked.
 * @property {{from: number, to: number}} [span] What to zoom to.
 */

const ENTRIES_AT_ONCE = 200;

export class EntryList {
  /** @param {(entry: Entry) => void} onPick */
  constructor(onPick) {
    this.onPick = onPick;
    this.node = element("ol", { class: "happenings" });
    /** @type {Entry[]} */
    this.entries = [];
    /** @type {Map<Entry, HTMLElement>} */
    this.buttons = new Map();
    /** @type {Entry | undefined} */
    this.current = undefined;
    /** @type {Entry | undefined} */
    this.picked = undefined;
  }

  /**
   * @param {Entry[]} entries In order of time.
   * @param {string} ifNone
   */
  setEntries(entries, ifNone) {
    this.entries = entries;
    this.current = undefined;
    this.drawFrom(0);
    if (!entries.length) fill(this.node, element("li", { class: "soft" }, ifNone));
  }

  /** @param {number} wanted The first to draw. Thousands at once would make the page slow. */
  drawFrom(wanted) {
    const first = Math.max(Math.min(wanted, this.entries.length - ENTRIES_AT_ONCE), 0);
    const page = this.entries.slice(first, first + ENTRIES_AT_ONCE);
    const end = first + page.length;
    this.buttons = new Map(page.map((entry) => [entry, this.buttonFor(entry)]));
    const more = (/** @type {string} */ text, /** @type {number} */ next) => {
      const onclick = () => {
        this.drawFrom(next - ENTRIES_AT_ONCE / 2);
        this.reveal(this.entries[next])?.focus({ preventScroll: true });
      };
      return element("li", {}, element("button", { type: "button", class: "link", onclick }, text));
    };
    fill(
      this.node,
      first > 0 && more(`${figure(first)} earlier`, first - 1),
      ...[...this.buttons.values()].map((button) => element("li", {}, button)),
      end < this.entries.length && more(`${figure(this.entries.length - end)} later`, end),
    );
  }

  /** @param {Entry} entry */
  buttonFor(entry) {
    const onclick = () => {
      this.picked = entry;
      this.onPick(entry);
    };
    return element(
      "button",
      {
        type: "button",
        class: entry.group,
        "aria-current": entry === this.current && "time",
        onclick,
      },
      element("time", {}, siteClock.written(entry.time)),
      element("span", {}, entry.text),
    );
  }

  /**
   * Scrolls the list, and never the page.
   * @param {Entry} entry
   */
  reveal(entry) {
    const button = this.buttons.get(entry);
    const { scrollTop, clientHeight } = this.node;
    const below = button ? button.offsetTop - scrollTop : 0;
    if (button && (below < 0 || below + button.offsetHeight > clientHeight))
      this.node.scrollTop = button.offsetTop - clientHeight / 3;
    return button;
  }

  /** @param {number} time The latest entry by then is marked. */
  mark(time) {
    const row = this.entries.findLastIndex((entry) => entry.time <= time);
    const latest = this.entries[row];
    const { picked } = this;
    const entry =
      picked && picked.time === latest?.time && this.buttons.has(picked) ? picked : latest;
    if (entry === this.current) return;
    this.node.querySelector("[aria-current]")?.removeAttribute("aria-current");
    this.current = entry;
    if (!entry) return;
    if (!this.buttons.has(entry)) this.drawFrom(row - ENTRIES_AT_ONCE / 2);
    this.reveal(entry)?.setAttribute("aria-current", "time");
  }
}
