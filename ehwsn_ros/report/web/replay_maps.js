// The field with the rovers, beside the same field without, and their captions.

import { byId, element, refill, rowAt } from "./dom.js";
import { leftAlone, served, stateWord } from "./field_history.js";
import { FieldMap } from "./field_map.js";
import { run } from "./replay.js";
import { roverAt } from "./rover_replay.js";
import { roverBadge, SENSOR_STATES, stateBadge } from "./symbols.js";
import { figure } from "./units.js";

/** @typedef {import("./symbols.js").SensorState} SensorState */

export class ReplayMaps {
  /** @param {(row: number) => void} onPick */
  constructor(onPick) {
    const side = (
      /** @type {string} */ name,
      /** @type {string} */ label,
      /** @type {typeof served} */ history,
    ) => {
      const holder = byId(`${name}-map`);
      const map = new FieldMap(holder, label, ({ sensor }) => sensor >= 0 && onPick(sensor));
      // The page is long, so the wheel scrolls it until the reader has chosen the map.
      holder.addEventListener(
        "wheel",
        (event) =>
          event.ctrlKey || document.activeElement === map.canvas || event.stopPropagation(),
        { capture: true, passive: true },
      );
      return { map, history, counts: byId(`${name}-counts`), stages: "" };
    };
    this.sides = [side("with", "The field", served)];
    if (leftAlone) {
      this.sides.push(side("without", "The same field, simulated without a rover", leftAlone));
      this.sides[0].map.twin = this.sides[1].map;
      this.sides[1].map.twin = this.sides[0].map;
    }
  }

  /** @param {import("./moment.js").View} view */
  show({ time, sensor }) {
    const rovers = run.rovers.map((_, number) => roverAt(number, time));
    const closed = run.closures.filter(({ from, until }) => from <= time && time < until);
    for (const side of this.sides) {
      const { map, history } = side;
      const stages = history.stages.map((own) => rowAt(own, time));
      if (side.stages !== stages.join()) {
        side.stages = stages.join();
        map.setGround({
          boundary: run.boundary,
          obstacles: run.obstacles,
          road: run.road,
          depots: run.rovers.map(({ depot }) => depot),
          sensors: run.sensors.map(({ id }, row) => {
            const [, east, north] = history.stages[row][stages[row]];
            return { id, position: [east, north] };
          }),
        });
      }
      const states = history.conditionsAt(time).map(({ state }) => state);
      const own = history === served ? { rovers, closed } : { rovers: [] };
      map.setScene({ states, found: run.unmapped, selected: sensor, ...own });
      refill(side.counts, ...stateCounts(states));
    }
    refill(
      byId("doing"),
      ...rovers.map(({ name, doing }, n) => element("li", {}, roverBadge(n, `${name} ${doing}`))),
    );
  }
}

/**
 * The map's key and its tally in one.
 * @param {(SensorState | null)[]} states
 */
function stateCounts(states) {
  return /** @type {SensorState[]} */ (Object.keys(SENSOR_STATES)).map((state) => {
    const count = states.filter((each) => each === state).length;
    const shown = count > 0 || ["dark", "low", "ok"].includes(state);
    return shown && stateBadge(state, `${figure(count)} ${stateWord(state)}`);
  });
}
