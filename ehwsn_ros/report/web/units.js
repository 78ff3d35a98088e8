// Quantities and times as people read them. `units.py` writes them the same way.

import { rowAt } from "./dom.js";

const DAY_S = 86400;
const TICKS_S = [1, 5, 15, 30, 60, 300, 600, 900, 1800, 3600, 3 * 3600, 6 * 3600, 12 * 3600];
const TICK_DAYS = [1, 2, 5, 7, 14, 30, 60, 180, 365];
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

/**
 * @param {number} value
 * @param {number} decimals The most that are shown.
 */
export function figure(value, decimals = 0) {
  const [whole, part] = `${+value.toFixed(decimals)}`.split(".");
  return whole.replace(/\B(?=(\d{3})+$)/g, ",") + (part ? `.${part}` : "");
}

/** @param {number} seconds */
export function duration(seconds) {
  if (seconds >= 3 * DAY_S) return `${figure(seconds / DAY_S, 1)} days`;
  if (seconds >= 2 * 3600) return `${figure(seconds / 3600, 1)} h`;
  return seconds >= 120 ? `${figure(seconds / 60, 1)} min` : `${figure(seconds)} s`;
}

/** @param {number} count */
export function bytes(count) {
  const power = Math.min(3, Math.floor(Math.log10(Math.max(count, 1)) / 3));
  return `${(count / 1000 ** power).toFixed(power ? 1 : 0)} ${["B", "kB", "MB", "GB"][power]}`;
}

/** @param {number} length */
export function metres(length) {
  return length >= 1000 ? `${figure(length / 1000, 1)} km` : `${figure(length)} m`;
}

/** @param {number | null} share */
export function percent(share) {
  return share === null ? "unknown" : `${figure(100 * share)}%`;
}

/**
 * @param {number} count
 * @param {string} noun
 */
export function counted(count, noun) {
  return `${figure(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/**
 * 1, 2 or 5 times a power of ten, and at least this much.
 * @param {number} least
 */
export function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((step) => step * power >= least * 0.999999) ?? 10);
}

/** Writes seconds since a mission began as the site's dates, or else as the time that has passed. */
export class SiteClock {
  /** @param {number[][]} dates From each time on, what to add to read the site's clocks as UTC. */
  constructor(dates) {
    this.dates = dates;
    this.dated = dates.length > 0;
  }

  /** @param {number} time */
  shift(time) {
    return this.dates[rowAt(this.dates, time)]?.[1] ?? 0;
  }

  /**
   * Such as "2027-05-03 06:00", or "2 d 06:00" into a mission with no dates.
   * @param {number} time
   */
  written(time, seconds = !this.dated) {
    const shown = this.dated ? time + this.shift(time) : Math.abs(time);
    const stamp = new Date(Math.floor(shown + 1e-3) * 1000).toISOString();
    const ofDay = stamp.slice(11, seconds ? 19 : 16);
    if (this.dated) return `${stamp.slice(0, 10)} ${ofDay}`;
    const days = Math.floor((shown + 1e-3) / DAY_S);
    return `${time < 0 ? "−" : ""}${days ? `${days} d ` : ""}${ofDay}`;
  }

  /**
   * Up to about `count` round times for an axis, with their labels.
   * @param {number} from
   * @param {number} to
   * @param {number} count
   * @returns {[number, string][]}
   */
  ticks(from, to, count) {
    const steps = [...TICKS_S, ...TICK_DAYS.map((days) => days * DAY_S)];
    const step = steps.find((each) => each * count >= to - from) ?? roundStep((to - from) / count);
    const shift = this.shift(from);
    /** @type {[number, string][]} */
    const ticks = [];
    if (this.dated && step >= 30 * DAY_S) return this.monthTicks(from, to, step);
    for (let shown = Math.ceil((from + shift) / step) * step; shown - shift <= to; shown += step) {
      const time = shown - this.shift(shown - shift);
      const date = new Date(shown * 1000);
      const day = this.dated
        ? `${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]}`
        : `${shown / DAY_S} d`;
      const full = this.written(time, step < 60);
      const midnight = shown % DAY_S === 0 && (this.dated || step >= 3600);
      ticks.push([time, midnight ? day : this.dated ? full.slice(11) : full]);
    }
    return ticks;
  }

  /**
   * The first days of months, about `step` seconds apart.
   * @param {number} from
   * @param {number} to
   * @param {number} step
   */
  monthTicks(from, to, step) {
    const year = new Date((from + this.shift(from)) * 1000).getUTCFullYear();
    /** @type {[number, string][]} */
    const ticks = [];
    for (let month = 0; ; month += Math.round(step / DAY_S / 30.4)) {
      const shown = Date.UTC(year, month) / 1000;
      const time = shown - this.shift(shown - this.shift(from));
      if (time > to) return ticks;
      if (time >= from)
        ticks.push([time, month % 12 ? `1 ${MONTHS[month % 12]}` : `${year + month / 12}`]);
    }
  }
}
