// What the reader is looking at. Every view draws from this alone, and the URL's fragment holds it.

import { run } from "./replay.js";

/** @typedef {{time: number, from: number, to: number, sensor: number}} View `sensor` may be -1. */

const LEAST_SPAN_S = 10;
const SETTLE_MS = 250; // browsers limit how often a page may rewrite its address

export class Moment {
  /**
   * @param {number} openingTime For an address that names none.
   * @param {(view: View) => void} show
   */
  constructor(openingTime, show) {
    this.openingTime = openingTime;
    this.show = show;
    this.view = this.addressed();
    this.timer = 0;
    this.playing = false;
    addEventListener("hashchange", () => {
      clearTimeout(this.timer);
      this.playing = false;
      this.view = this.addressed();
      show(this.view);
    });
    // After Back, a browser may put its own memory of the slider over ours.
    addEventListener("pageshow", () => setTimeout(() => show(this.view)));
  }

  /** The view that the address names. */
  addressed() {
    const given = new URLSearchParams(location.hash.slice(1));
    const number = (/** @type {string} */ key, /** @type {number} */ otherwise) => {
      const value = Number.parseFloat(given.get(key) ?? "");
      return Number.isFinite(value) ? value : otherwise;
    };
    return withinRun({
      time: number("t", this.openingTime),
      from: number("from", 0),
      to: number("to", run.duration),
      sensor: run.sensors.findIndex(({ id }) => id === given.get("sensor")),
    });
  }

  get fragment() {
    const { time, from, to, sensor } = this.view;
    const parts = new URLSearchParams({ t: `${time}` });
    if (from > 0 || to < run.duration) {
      parts.set("from", `${from}`);
      parts.set("to", `${to}`);
    }
    if (sensor >= 0) parts.set("sensor", run.sensors[sensor].id);
    return `#${parts}`;
  }

  /**
   * A small step, which Back passes over.
   * @param {Partial<View>} change
   */
  move(change) {
    this.view = withinRun({ ...this.view, ...change });
    this.show(this.view);
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.note("replaceState"), SETTLE_MS);
  }

  /**
   * A step that Back undoes.
   * @param {Partial<View>} change
   */
  jump(change) {
    const before = this.fragment;
    this.note("replaceState");
    if (change.time !== undefined) this.playing = false;
    this.move(change);
    if (this.fragment !== before) this.note("pushState");
  }

  /** @param {number} factor Above 1 shows more time. The cursor stays in the middle. */
  zoom(factor) {
    const { time, from, to } = this.view;
    const half = (factor * (to - from)) / 2;
    this.move({ from: time - half, to: time + half });
  }

  get isClosest() {
    return this.view.to - this.view.from <= LEAST_SPAN_S + 0.02;
  }

  /** @param {"pushState" | "replaceState"} how */
  note(how) {
    try {
      history[how](null, "", this.fragment);
    } catch {
      // Some sandboxes forbid it. The page and its link work without.
    }
  }
}

/**
 * Keeps the span inside the run, and pages it along until it holds the time.
 * @param {View} view
 * @returns {View}
 */
function withinRun(view) {
  const hundredths = (/** @type {number} */ value) => Math.round(100 * value) / 100;
  const time = hundredths(Math.min(Math.max(view.time, 0), run.duration));
  const span = Math.min(Math.max(view.to - view.from, LEAST_SPAN_S), run.duration);
  const outside = time < view.from || time > view.from + span + 0.005;
  const from = Math.min(Math.max(outside ? time - span / 4 : view.from, 0), run.duration - span);
  return { time, from: hundredths(from), to: hundredths(from + span), sensor: view.sensor };
}
