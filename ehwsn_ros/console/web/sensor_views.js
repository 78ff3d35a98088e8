// The table of sensors, and the panel for one.

import { TimeChart } from "../../report/web/chart.js";
import { byId, element, fill, refill } from "../../report/web/dom.js";
import { SensorTable } from "../../report/web/sensor_table.js";
import { levelBar, SENSOR_STATES, stateBadge } from "../../report/web/symbols.js";
import { bytes, counted, duration, figure } from "../../report/web/units.js";
import { commandButton, confirmed } from "./commands.js";
import { get } from "./link.js";
import { emptyIn, lastHeard, planFor, rank } from "./sensor_words.js";

/** @typedef {import("./types.js").Live} Live */
/** @typedef {import("./types.js").Sensor} Sensor */

const REFRESH_MS = 5000;
const READINGS_LISTED = 3;
/** @type {Record<string, string>} */
const OUTCOMES = {
  confirmed: "✓ charged",
  pending: "… waits for its report",
  failed: "✕ no charge arrived",
  unconfirmed: "? its reports cannot tell",
};

/**
 * @param {() => number} now
 * @param {(id: string) => void} onPick
 */
export function sensorTable(now, onPick) {
  const last = Number.POSITIVE_INFINITY;
  /** @type {import("../../report/web/sensor_table.js").Column<Sensor>[]} */
  const columns = [
    { title: "State", cell: ({ state }) => stateBadge(state), order: rank },
    { title: "Level", cell: ({ level }) => levelBar(level), order: ({ level }) => level ?? last },
    {
      title: "Empty in",
      cell: (sensor) => emptyIn(sensor, now()),
      order: ({ state, empty_s }) => (state === "silent" ? 0 : (empty_s ?? last)),
    },
    {
      title: "Last contact",
      cell: (sensor) => lastHeard(sensor, now()),
      order: ({ heard_s }) => heard_s ?? -last,
      minor: true,
    },
    {
      title: "Collected",
      cell: ({ collected_bytes }) => bytes(collected_bytes),
      order: ({ collected_bytes }) => collected_bytes,
      minor: true,
    },
    {
      title: "What will be done",
      cell: (sensor) => planFor(sensor, now()),
      order: ({ due_s }) => due_s ?? last,
      minor: true,
    },
  ];
  return new SensorTable(
    byId("sensor-table"),
    columns,
    rank,
    onPick,
    ({ id, state }) => `${id} ${SENSOR_STATES[state].word}`,
  );
}

export class SensorPanel {
  /** @param {(id: string) => void} onMove */
  constructor(onMove) {
    this.onMove = onMove;
    this.panel = byId("sensor");
    this.levels = new TimeChart(byId("level-chart"), "Its level, and the forecast");
    this.readings = new TimeChart(byId("reading-chart"), "Its latest readings");
    this.id = "";
    this.askedAt = 0;
    /** @type {Element | null} */
    this.opener = null;
  }

  /** @param {string} id Empty closes it. */
  open(id) {
    if (id === this.id) return;
    if (id && !this.id) this.opener = document.activeElement;
    this.id = id;
    this.askedAt = 0;
    this.panel.hidden = !id;
    for (const chart of ["level-chart", "reading-chart"]) byId(chart).hidden = true;
    for (const list of ["visits", "readings"])
      fill(byId(list), element("li", { class: "soft" }, "Loading…"));
    if (id) this.panel.focus();
    else if (this.opener instanceof HTMLElement) this.opener.focus({ preventScroll: true });
  }

  /** @param {Live} live */
  show(live) {
    const sensor = live.sensors.find(({ id }) => id === this.id);
    if (!sensor) return this.open("");
    const now = live.status.mission.time_s;
    const fact = (
      /** @type {string} */ title,
      /** @type {import("../../report/web/dom.js").Child} */ value,
    ) => element("div", {}, element("dt", {}, title), element("dd", {}, value));
    const real = live.site.real_sensors;
    refill(byId("sensor-name"), sensor.id);
    refill(
      byId("sensor-now"),
      element("p", {}, stateBadge(sensor.state), sensor.plan && ` · ${planFor(sensor, now)}.`),
      element(
        "dl",
        { class: "figures" },
        fact(sensor.state === "silent" ? "Last level" : "Level", levelBar(sensor.level)),
        fact("Empty in", emptyIn(sensor, now)),
        fact("Last contact", lastHeard(sensor, now)),
        fact(real ? "Presumed dark" : "Time dark", duration(sensor.downtime_s)),
        fact("Collected", bytes(sensor.collected_bytes)),
        fact("Waiting in it", bytes(sensor.stored_bytes)),
      ),
    );
    refill(byId("sensor-buttons"), ...this.buttons(sensor, real));
    if (Date.now() > this.askedAt + REFRESH_MS) this.fetchHistory(live);
  }

  /**
   * @param {Sensor} sensor
   * @param {boolean} real
   */
  buttons({ id, state }, real) {
    const about = (/** @type {Record<string, string>} */ answers) => ({ sensor: id, ...answers });
    const visit = {
      title: `Send a rover to ${id}?`,
      text: "It may set out at once.",
      action: "Visit",
    };
    const retire = {
      title: `Retire ${id}?`,
      text: "It gets no more visits or alerts. Its history stays.",
      action: "Retire",
    };
    /** @type {import("./commands.js").Question} */
    const replace = {
      title: `Has ${id} been replaced or mended?`,
      text: "It keeps its id and its history, and is served afresh.",
      action: "Replace",
      fields: real
        ? [{ name: "device", label: "New DevEUI or device name (empty: the same)", optional: true }]
        : [],
    };
    const active = state !== "retired";
    return [
      active && commandButton("Visit", () => confirmed(visit, "visit", about), id),
      active && commandButton("Move", () => this.onMove(id), id),
      commandButton("Replace", () => confirmed(replace, "replace_sensor", about), id),
      active && commandButton("Retire", () => confirmed(retire, "retire_sensor", about), id),
    ];
  }

  /** @param {Live} live */
  async fetchHistory(live) {
    const id = this.id;
    this.askedAt = Date.now();
    try {
      const history = await (await get("sensor", { id })).json();
      if (id === this.id) this.showHistory(history, live);
    } catch (error) {
      const text = `The history cannot be read: ${/** @type {Error} */ (error).message}.`;
      for (const list of ["visits", "readings"])
        fill(byId(list), element("li", { class: "soft" }, text));
    }
  }

  /**
   * @param {import("./types.js").SensorHistory} history
   * @param {Live} live
   */
  showHistory({ levels, forecast, visits, readings, reading_count }, { clock, status }) {
    const now = status.mission.time_s;
    const from = levels[0]?.[0] ?? now;
    const inPercent = (/** @type {(number | null)[][]} */ points) =>
      points.map(([time, share]) => [time, share === null ? null : 100 * share]);
    byId("level-chart").hidden = false;
    this.levels.draw({
      lines: [
        {
          name: "level",
          colour: "#1c5fc4",
          points: inPercent([
            ...levels.filter(([time]) => (time ?? 0) < (forecast[0]?.[0] ?? now + 1)),
            ...forecast.slice(0, 1),
          ]),
        },
        { name: "forecast", colour: "#55616c", dash: "5 5", points: inPercent(forecast) },
      ],
      from,
      to: Math.min(forecast.at(-1)?.[0] ?? now, now + Math.max(2 * (now - from), 6 * 3600)),
      clock,
      top: 100,
      format: (value) => `${figure(value)}%`,
      marks: visits.map(({ time_s }) => time_s),
    });
    const entry = (/** @type {number} */ time, /** @type {string} */ text) =>
      element("li", {}, element("time", {}, clock.written(time)), element("span", {}, text));
    const none = (/** @type {string} */ text) => [element("li", { class: "soft" }, text)];
    const visited = visits.map(({ time_s, rover, outcome, energy_j }) =>
      entry(
        time_s,
        `${OUTCOMES[outcome]}${energy_j === null ? "" : `, ${figure(energy_j)} J`} (${rover})`,
      ),
    );
    refill(byId("visits"), ...(visited.length ? visited : none("No rover has charged it yet.")));
    const values = readings.map(({ time_s, value }) => [time_s, value]).reverse();
    byId("reading-chart").hidden = values.filter(([, value]) => value !== null).length < 2;
    if (!byId("reading-chart").hidden) {
      const lines = [{ name: "value", colour: "#17734b", points: values }];
      this.readings.draw({
        lines,
        from: readings[readings.length - 1].time_s,
        to: readings[0].time_s,
        clock,
        floating: true,
      });
    }
    refill(byId("readings-title"), reading_count ? counted(reading_count, "reading") : "Readings");
    const listed = readings
      .slice(0, READINGS_LISTED)
      .map(({ time_s, value, payload }) =>
        entry(time_s, decoded(payload) || (value === null ? "no value" : figure(value, 2))),
      );
    refill(byId("readings"), ...(listed.length ? listed : none("None has been collected yet.")));
  }
}

/**
 * A real reading's fields in words, or "".
 * @param {string} payload
 */
function decoded(payload) {
  try {
    const whole = JSON.parse(payload);
    const fields = Object.entries(whole.decoded ?? whole);
    return fields
      .map(([name, value]) => `${name} ${JSON.stringify(value)}`)
      .join(", ")
      .slice(0, 300);
  } catch {
    return payload.slice(0, 300);
  }
}
