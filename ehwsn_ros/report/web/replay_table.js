// Every sensor: how it is at the cursor, and how it fared over the whole run.

import { byId, fill } from "./dom.js";
import { served, stateWord } from "./field_history.js";
import { isReal, run, siteClock } from "./replay.js";
import { SensorTable } from "./sensor_table.js";
import { levelBar, SENSOR_STATES, stateBadge } from "./symbols.js";
import { bytes, duration, figure } from "./units.js";

/** @typedef {import("./replay.js").Sensor & import("./field_history.js").Condition} Row */
/** @typedef {import("./sensor_table.js").Column<Row>} Column */

export class ReplayTable {
  /** @param {(row: number) => void} onPick */
  constructor(onPick) {
    /** @type {Row[]} */
    this.rows = run.sensors.map((sensor) => ({ ...sensor, state: null, level: null }));
    this.table = new SensorTable(
      byId("sensors"),
      tableColumns(),
      (row) => row.rank,
      (id) => onPick(run.sensors.findIndex((sensor) => sensor.id === id)),
      ({ id, state }) => `${id} ${state ? stateWord(state) : ""}`,
    );
  }

  /** @param {import("./moment.js").View} view */
  show({ time }) {
    served.conditionsAt(time).forEach((condition, row) => {
      Object.assign(this.rows[row], condition);
    });
    this.table.setRows(this.rows);
    fill(byId("table-time"), siteClock.written(time, true));
  }
}

/** @returns {Column[]} */
function tableColumns() {
  /** @type {(title: string, key: keyof Row, format: (value: number) => string) => Column} */
  const mostFirst = (title, key, format) => ({
    title,
    cell: (row) => format(Number(row[key])),
    order: (row) => -Number(row[key]),
    minor: key !== "dark",
  });
  const states = Object.keys(SENSOR_STATES);
  const others = isReal
    ? [
        mostFirst("Data lost", "lost", bytes),
        mostFirst("Confirmed charges", "charges", figure),
        mostFirst("Unconfirmed", "unconfirmed", figure),
        mostFirst("Failed", "failed", figure),
      ]
    : [
        mostFirst("Dark without a rover", "darkAlone", duration),
        mostFirst("Data lost", "lost", bytes),
        mostFirst("Lost without a rover", "lostAlone", bytes),
        mostFirst("Charges", "charges", figure),
      ];
  return [
    {
      title: "State",
      cell: ({ state }) => (state ? stateBadge(state, stateWord(state)) : "not added yet"),
      order: ({ state }) => (state ? states.indexOf(state) : states.length),
    },
    {
      title: "Level",
      cell: ({ state, level }) =>
        state && state !== "retired" && levelBar(level === null ? null : level / 100),
      order: ({ level }) => level ?? 101,
    },
    mostFirst(isReal ? "Presumed dark" : "Time dark", "dark", duration),
    ...others,
    {
      title: "Lowest level",
      cell: ({ lowest }) => (lowest === null ? "unknown" : `${lowest}%`),
      order: ({ lowest }) => lowest ?? -1,
      minor: true,
    },
  ];
}
