// Lines over a mission's time. It is drawn at its real size, so its text never shrinks.

import { element, fill, rowAt, shape } from "./dom.js";
import { figure, roundStep } from "./units.js";

/**
 * @typedef {object} Line
 * @property {string} name
 * @property {string} colour
 * @property {(number | null)[][]} points Times in order, with values. A null value is a gap.
 * @property {string} [dash] As `stroke-dasharray`.
 * @property {boolean} [steps] Whether a value holds until the next point.
 */
/**
 * @typedef {object} Plot
 * @property {Line[]} lines
 * @property {number} from
 * @property {number} to
 * @property {import("./units.js").SiteClock} clock
 * @property {(value: number) => string} [format]
 * @property {number} [top] The axis reaches at least this high.
 * @property {boolean} [floating] Whether the axis may leave out zero.
 * @property {number} [leastStep] Between the axis's labels.
 * @property {number[]} [marks] Times that get a mark on the axis.
 */

const [HEIGHT, LEAST_LEFT, RIGHT, TOP, BOTTOM] = [160, 58, 12, 8, 136];
const DIGIT_PX = 7.7;

/**
 * A line's value at a time, or null where it has none.
 * @param {Pick<Line, "points" | "steps">} line
 * @param {number} time
 */
export function valueAt({ points, steps }, time) {
  const row = rowAt(points, time);
  const [since, value] = points[row] ?? [null, null];
  if (since === null || value === null || time < since) return null;
  const [until, next] = points[row + 1] ?? [null, null];
  if (steps || time === since) return value;
  return until === null || next === null
    ? null
    : value + ((next - value) * (time - since)) / (until - since);
}

export class TimeChart {
  /**
   * @param {HTMLElement} holder
   * @param {string} label For a screen reader.
   * @param {(time: number) => void} [onPick] Without it, a pointer moves the chart's own cursor.
   */
  constructor(holder, label, onPick) {
    this.svg = shape("svg", { class: "chart", height: HEIGHT, role: "img", "aria-label": label });
    this.legend = element("p", { class: "legend" });
    this.cursor = shape("line", { class: "cursor", y1: TOP, y2: BOTTOM });
    /** @type {Plot | null} */
    this.plot = null;
    this.time = Number.NaN;
    this.width = 0;
    this.left = LEAST_LEFT;
    this.showsTime = !onPick;
    const pick = (/** @type {PointerEvent} */ event) => {
      if (!this.plot || (onPick && !event.buttons)) return;
      const share =
        (event.clientX - this.svg.getBoundingClientRect().left - this.left) /
        (this.width - this.left - RIGHT);
      const time =
        this.plot.from + Math.min(Math.max(share, 0), 1) * (this.plot.to - this.plot.from);
      if (onPick) onPick(time);
      else this.showCursor(time);
    };
    this.svg.addEventListener("pointerdown", pick);
    this.svg.addEventListener("pointermove", pick);
    holder.append(this.svg, this.legend);
    new ResizeObserver(
      () => this.plot && holder.clientWidth !== this.width && this.draw(this.plot),
    ).observe(holder);
    this.holder = holder;
  }

  /** @param {number} time */
  across(time) {
    const { from, to } = this.plot ?? { from: 0, to: 1 };
    return +(
      this.left +
      ((this.width - this.left - RIGHT) * (time - from)) / (to - from || 1)
    ).toFixed(1);
  }

  /** @param {Plot} plot */
  draw(plot) {
    this.plot = plot;
    this.width = this.holder.clientWidth;
    if (!this.width) return;
    const { from, to, clock, format = (value) => figure(value, 2), marks = [] } = plot;
    const lines = plot.lines.map((line) => ({
      ...line,
      points: thinned(within(line, from, to), (to - from) / this.width),
    }));
    const values = lines.flatMap(({ points }) => points.flatMap(([, value]) => value ?? []));
    const highest = values.reduce((a, b) => Math.max(a, b), plot.top ?? values[0] ?? 1);
    const lowest = values.reduce((a, b) => Math.min(a, b), plot.floating ? highest : 0);
    const step = Math.max(
      roundStep((highest - lowest || Math.abs(highest) || 1) / 5),
      plot.leastStep ?? ((plot.top ?? 0) >= 1 ? 1 : 0),
    );
    // A flat line goes at the top, so that a full battery's axis does not pass 100%.
    const flat = highest === lowest && lowest > 0;
    const floor = step * (flat ? Math.ceil(lowest / step) - 1 : Math.floor(lowest / step));
    const rungs = Math.max(Math.ceil((highest - floor) / step - 1e-9), 1);
    const up = (/** @type {number} */ value) =>
      +(BOTTOM - ((BOTTOM - TOP) * (value - floor)) / (rungs * step)).toFixed(1);
    const labels = Array.from({ length: rungs + 1 }, (_, rung) =>
      format(floor + rung * step).replace(/\.0 /, " "),
    );
    this.left = Math.max(LEAST_LEFT, ...labels.map((label) => 6 + DIGIT_PX * label.length));
    const parts = [];
    for (let rung = 0; rung <= rungs; rung++) {
      const y = up(floor + rung * step);
      parts.push(
        shape("line", { class: "grid", x1: this.left, x2: this.width - RIGHT, y1: y, y2: y }),
      );
      parts.push(shape("text", { x: this.left - 6, y: y + 4, "text-anchor": "end" }, labels[rung]));
    }
    for (const [time, text] of clock.ticks(
      from,
      Math.max(to, from + 1),
      (this.width - this.left) / 85,
    )) {
      const x = this.across(time);
      parts.push(shape("line", { class: "grid", x1: x, x2: x, y1: BOTTOM, y2: BOTTOM + 5 }));
      parts.push(
        shape(
          "text",
          { x, y: BOTTOM + 18, "text-anchor": x > this.width - 35 ? "end" : "middle" },
          text,
        ),
      );
    }
    for (const { colour, dash, steps, points } of lines) {
      const moves = points.map(([time, value], row) => {
        if (value === null)
          return steps && points[row - 1]?.[1] != null ? `H${this.across(time ?? 0)}` : "";
        const [x, y] = [this.across(time ?? 0), up(value)];
        return points[row - 1]?.[1] == null ? `M${x} ${y}h0` : steps ? `H${x}V${y}` : `L${x} ${y}`;
      });
      parts.push(
        shape("path", {
          class: "line",
          d: moves.join(""),
          stroke: colour,
          "stroke-dasharray": dash,
        }),
      );
    }
    const ticks = marks
      .filter((time) => time >= from && time <= to)
      .map((time) => `M${this.across(time)} ${BOTTOM - 8}l4 8h-8z`);
    fill(this.svg, ...parts, shape("path", { class: "mark", d: ticks.join("") }), this.cursor);
    this.showCursor(this.time);
  }

  /**
   * Moves the cursor, and writes each line's value there in the legend.
   * @param {number} time
   */
  showCursor(time) {
    this.time = time;
    if (!this.plot) return;
    const { lines, from, to, clock, format = (value) => figure(value, 2) } = this.plot;
    const shown = time >= from && time <= to;
    this.cursor.setAttribute("transform", `translate(${shown ? this.across(time) : -10})`);
    const entries = lines.map((line) => {
      const value = shown ? valueAt(line, time) : null;
      const sample = shape("path", {
        class: "line",
        d: "M0 5h22",
        stroke: line.colour,
        "stroke-dasharray": line.dash,
      });
      const key = shape("svg", { width: 22, height: 10, "aria-hidden": "true" }, sample);
      return element("span", {}, key, line.name, value !== null && element("b", {}, format(value)));
    });
    fill(
      this.legend,
      ...entries,
      shown && this.showsTime && element("span", {}, `at ${clock.written(time)}`),
    );
  }
}

/**
 * A line's points from one time to another, with its values at both ends.
 * @param {Line} line
 * @param {number} from
 * @param {number} to
 */
function within(line, from, to) {
  const inside = line.points.slice(rowAt(line.points, from), rowAt(line.points, to) + 1);
  const between = inside.filter(([time]) => time !== null && time >= from && time <= to);
  return [[from, valueAt(line, from)], ...between, [to, valueAt(line, to)]];
}

/**
 * Of the points within each pixel, the first, the lowest, the highest and the last. It looks the same.
 * @param {(number | null)[][]} points
 * @param {number} pixel In seconds.
 */
function thinned(points, pixel) {
  const kept = [];
  const column = (/** @type {number} */ row) => Math.floor((points[row][0] ?? 0) / pixel);
  const value = (/** @type {number} */ row) => points[row][1] ?? Number.NaN;
  for (let first = 0, last = 0; first < points.length; first = ++last) {
    let [low, high] = [first, first];
    while (
      last + 1 < points.length &&
      column(last + 1) === column(first) &&
      !Number.isNaN(value(last) + value(last + 1))
    ) {
      last++;
      if (value(last) < value(low)) low = last;
      if (value(last) > value(high)) high = last;
    }
    for (const row of new Set([first, Math.min(low, high), Math.max(low, high), last]))
      kept.push(points[row]);
  }
  return kept;
}
