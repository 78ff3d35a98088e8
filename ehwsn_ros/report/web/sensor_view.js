// One sensor's story: its figures, its level, its readings and its visits.

import { byId, element, fill, refill } from "./dom.js";
import { EntryList } from "./entry_list.js";
import { leftAlone, served, stateWord } from "./field_history.js";
import { isReal, run, siteClock } from "./replay.js";
import { ALONE_LINE, LEVEL_AXIS, ReplayChart, SERVED_LINE } from "./replay_charts.js";
import { levelBar, stateBadge } from "./symbols.js";
import { bytes, counted, duration, figure } from "./units.js";

/** @typedef {import("./entry_list.js").Entry} Entry */

export class SensorView {
  /** @param {import("./moment.js").Moment} moment */
  constructor(moment) {
    this.moment = moment;
    this.holder = byId("sensor");
    this.row = -1;
    this.now = element("p", { class: "row", id: "sensor-now" });
    /** @type {ReplayChart[]} */
    this.charts = [];
    this.story = new EntryList(({ time }) => moment.jump({ time }));
    /** @type {Element | null} */
    this.opener = null;
    addEventListener(
      "keydown",
      ({ key }) => key === "Escape" && !this.holder.hidden && this.close(),
    );
  }

  /** @param {number} row */
  open(row) {
    this.opener = document.activeElement;
    this.moment.jump({ sensor: row });
    this.holder.focus({ preventScroll: true });
    this.reveal();
  }

  /** Scrolls no more than it must, but always far enough to show the name. */
  reveal() {
    this.holder.scrollIntoView({ block: "nearest" });
    this.holder.firstElementChild?.scrollIntoView({ block: "nearest" });
  }

  close() {
    this.moment.jump({ sensor: -1 });
    if (this.opener instanceof HTMLElement) this.opener.focus();
  }

  /** @param {import("./moment.js").View} view */
  show(view) {
    const { sensor: row, time } = view;
    this.holder.hidden = row < 0;
    if (row >= 0 && row !== this.row) this.build(row);
    this.row = row;
    if (row < 0) return;
    const { state, level } = served.conditionAt(row, time);
    refill(
      this.now,
      element("time", {}, `At ${siteClock.written(time, true)}`),
      state ? stateBadge(state, stateWord(state)) : "not added yet",
      level !== null && levelBar(level / 100),
    );
    for (const chart of this.charts) chart.show(view);
    this.story.mark(time);
  }

  /** @param {number} row */
  build(row) {
    const sensor = run.sensors[row];
    const part = (/** @type {string} */ title, /** @type {string} */ id) =>
      element("figure", { id }, element("figcaption", {}, element("h3", {}, title)));
    const levels = part("Level", "sensor-level");
    const readings = part("Readings", "sensor-readings");
    const visits = part("Visits and changes", "sensor-visits");
    const close = element("button", { type: "button", onclick: () => this.close() }, "Close");
    fill(
      this.holder,
      element("header", {}, element("h2", { id: "sensor-name" }, sensor.id), this.now, close),
      element("dl", { class: "figures" }, ...wholeRunFigures(sensor)),
      element("div", { class: "pair" }, levels, readings, visits),
    );
    const onPick = (/** @type {number} */ time) => this.moment.move({ time });
    const name = isReal ? "level" : "with a rover";
    const lines = [{ name, points: served.levelsOf(row), ...SERVED_LINE }];
    if (leftAlone)
      lines.push({ name: "without a rover", points: leftAlone.levelsOf(row), ...ALONE_LINE });
    const marks = run.visits.filter((visit) => visit[1] === row).map(([time]) => time);
    this.charts = [new ReplayChart(levels, { lines, marks, ...LEVEL_AXIS }, onPick)];
    if (marks.length) levels.append(element("p", { class: "legend" }, "▲ marks a visit."));
    if (sensor.readings.some(([time]) => time >= 0)) {
      const values = [{ name: "value", colour: "#1b8a5a", steps: true, points: sensor.readings }];
      const format = (/** @type {number} */ value) => figure(+value.toPrecision(6), 6);
      this.charts.push(
        new ReplayChart(readings, { lines: values, floating: true, format }, onPick),
      );
    }
    readings.append(element("p", { class: "legend" }, aboutReadings(sensor)));
    visits.append(this.story.node);
    this.story.setEntries(storyOf(row), "No rover came to charge it.");
  }
}

/** @param {import("./replay.js").Sensor} sensor */
function wholeRunFigures(sensor) {
  const { darkAlone = 0, lostAlone = 0, lowest, unconfirmed, failed } = sensor;
  const figures = [
    isReal
      ? ["Presumed dark", duration(sensor.dark), "from silence"]
      : ["Time dark", duration(sensor.dark), `${duration(darkAlone)} without a rover`],
    [
      "Lowest level",
      lowest === null ? "unknown" : `${lowest}%`,
      `asks below ${figure(sensor.asksBelow, 1)}%`,
    ],
    isReal
      ? [
          "Confirmed charges",
          figure(sensor.charges),
          `${unconfirmed} unconfirmed, ${failed} failed`,
        ]
      : ["Charges", figure(sensor.charges), ""],
    ["Data delivered", bytes(sensor.delivered), `of ${bytes(sensor.generated)} generated`],
    ["Data lost", bytes(sensor.lost), isReal ? "" : `${bytes(lostAlone)} without a rover`],
    ["Still on the sensor", bytes(sensor.stored), "at the end"],
  ];
  return figures.map(([title, ...values]) =>
    element("div", {}, element("dt", {}, title), ...values.map((text) => element("dd", {}, text))),
  );
}

/** @param {import("./replay.js").Sensor} sensor */
function aboutReadings({ readings, readingCount }) {
  if (!readingCount) return "None was delivered.";
  const drawn = readings.filter(([time]) => time >= 0).length;
  const delivered = `${counted(readingCount, "reading")} delivered`;
  if (drawn === readingCount) return `${delivered}.`;
  if (!readings.length) return `${delivered}, with no number to draw.`;
  const early = drawn < readings.length ? " Some were taken before the run began." : "";
  return `${delivered}, ${figure(drawn)} drawn.${early} “ehwsn export” writes them all.`;
}

/**
 * @param {number} row
 * @returns {Entry[]}
 */
function storyOf(row) {
  const visits = run.visits.filter((visit) => visit[1] === row).map(visitEntry);
  const spells = served.frames.spells[row].map(([time, until]) => {
    const length = until > run.duration ? "to the end" : `for ${duration(until - time)}`;
    return { time, group: "trouble", text: `${isReal ? "Presumed dark" : "Dark"} ${length}` };
  });
  const changes = served.stages[row].flatMap(([time, east, north, retired], index, stages) => {
    const place = `(${figure(east, 1)}, ${figure(north, 1)})`;
    const before = stages[index - 1];
    if (!before && !time && !retired) return [];
    const kept = before?.[3] ? "Back in service" : `Moved to ${place}`;
    const text = retired ? "Retired" : before ? kept : `Added at ${place}`;
    return [{ time, group: "order", text }];
  });
  return [...changes, ...spells, ...visits].sort((a, b) => a.time - b.time);
}

/** @param {import("./replay.js").Visit} visit */
function visitEntry([time, , outcome, rover, level, detail]) {
  const result = `${level === null ? "" : ` to ${level}%`}${detail ? `, ${figure(Number(detail))} J` : ""}`;
  /** @type {Record<string, string>} */
  const texts = {
    charged: `${isReal ? "Confirmed: charged" : "Charged"} by ${rover}${result}`,
    failed: `Failed: ${rover} came, but the sensor reported no charge`,
    unconfirmed: `Unconfirmed: its reports cannot show if ${rover} charged it`,
    pending: `Unconfirmed: no report yet since ${rover} came`,
    skipped: `Skipped: ${detail}`,
  };
  const group = ["failed", "skipped"].includes(outcome) ? "trouble" : "other";
  return { time, group, text: texts[outcome] };
}
