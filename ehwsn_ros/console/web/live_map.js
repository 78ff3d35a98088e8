// The live map, and placing sensors and areas on it.

import { byId, element, refill } from "../../report/web/dom.js";
import { FieldMap } from "../../report/web/field_map.js";
import { SENSOR_STATES, stateBadge } from "../../report/web/symbols.js";
import { figure } from "../../report/web/units.js";
import { commandButton, confirmed } from "./commands.js";

/** @typedef {import("./types.js").Live} Live */
/** @typedef {import("./commands.js").Field} Field */

const HALF_SQUARE_M = 0.25;

export class LiveMap {
  /** @param {(id: string) => void} onPick */
  constructor(onPick) {
    this.onPick = onPick;
    this.map = new FieldMap(byId("map"), "The field", (tap) => this.tapped(tap));
    /** @type {Live | null} */
    this.live = null;
    /** @type {"" | "add" | "move" | "area"} */
    this.tool = "";
    this.moving = "";
    this.selected = "";
    /** @type {number[][]} */
    this.draft = [];
  }

  /** @param {Live} live */
  show(live) {
    const { site, sensors } = live;
    if (site !== this.live?.site || sensors !== this.live.sensors) {
      this.map.setGround({ ...site, sensors });
      this.showLegend(live);
    }
    this.live = live;
    this.redraw();
  }

  /** @param {Live} live */
  showLegend({ site, sensors, status }) {
    const states = /** @type {import("../../report/web/symbols.js").SensorState[]} */ (
      Object.keys(SENSOR_STATES)
    );
    const counts = states.map((state) => sensors.filter((sensor) => sensor.state === state).length);
    const key = (/** @type {string} */ kind, /** @type {string} */ text) =>
      element("span", {}, element("i", { class: `key ${kind}` }), text);
    refill(
      byId("map-legend"),
      ...states.map(
        (state, index) =>
          counts[index] > 0 &&
          stateBadge(state, `${figure(counts[index])} ${SENSOR_STATES[state].word}`),
      ),
      key("depot", "depot"),
      key("route", "planned route"),
      site.closed_areas.some(({ closed }) => closed) && key("closed", "closed area"),
      status.rovers.some(({ found_obstacles }) => found_obstacles.length) &&
        key("found", "obstacle found"),
    );
  }

  redraw() {
    if (!this.live) return;
    const { site, sensors, status } = this.live;
    const around = [
      [-1, -1],
      [1, -1],
      [1, 1],
      [-1, 1],
    ];
    const square = (/** @type {number[]} */ [x, y]) => ({
      name: "",
      corners: around.map(([east, north]) => [x + east * HALF_SQUARE_M, y + north * HALF_SQUARE_M]),
    });
    this.map.setScene({
      states: sensors.map(({ state }) => state),
      // The route is a moment older than the pose.
      rovers: status.rovers.map(({ name, pose, route }) => ({
        name,
        pose,
        route: pose && route.length ? [pose, ...route.slice(2)] : [],
      })),
      closed: site.closed_areas.filter(({ closed }) => closed),
      found: status.rovers.flatMap(({ found_obstacles }) => found_obstacles.map(square)),
      selected: sensors.findIndex(({ id }) => id === this.selected),
      draft: this.draft,
    });
    this.showTools();
  }

  showTools() {
    const hint = {
      "": "",
      add: "Tap where the new sensor is.",
      move: `Tap where ${this.moving} is now.`,
      area:
        this.draft.length < 3
          ? "Tap each corner, or the middle of a circle."
          : "Tap more corners, or finish.",
    }[this.tool];
    const ready = this.tool === "area" && this.draft.length > 0 && this.draft.length !== 2;
    const idle = [
      commandButton("Add a sensor", () => this.use("add")),
      commandButton("Close an area", () => this.use("area")),
    ];
    const busy = [
      element("b", { class: "grow" }, hint),
      ready && commandButton("Finish", () => this.closeArea()),
      commandButton("Cancel", () => this.use("")),
    ];
    refill(byId("map-tools"), ...(this.tool ? busy : idle));
  }

  /**
   * @param {LiveMap["tool"]} tool
   * @param {string} sensor The one to move.
   */
  use(tool, sensor = "") {
    this.tool = tool;
    this.moving = sensor;
    this.draft = [];
    this.redraw();
    if (tool) {
      byId("map-card").scrollIntoView({ block: "nearest" });
      this.map.canvas.focus({ preventScroll: true });
    }
  }

  /** @param {import("../../report/web/field_map.js").Tap} tap */
  async tapped({ point, sensor, rover }) {
    if (!this.tool) {
      if (sensor >= 0) this.onPick(this.live?.sensors[sensor].id ?? "");
      else if (rover >= 0) byId("rovers").children[rover]?.scrollIntoView({ block: "nearest" });
      else this.onPick("");
      return;
    }
    const place = point.map((value) => Math.round(10 * value) / 10);
    this.draft = this.tool === "area" ? [...this.draft, place] : [place];
    this.redraw();
    if (this.tool !== "area") await this.whileDrafting(this.placeSensor(place));
  }

  /** @param {Promise<void>} question A later tap asks it again, and keeps the tool. */
  async whileDrafting(question) {
    const draft = this.draft;
    await question;
    if (draft === this.draft) this.use("");
  }

  /** @param {number[]} place */
  placeSensor([x, y]) {
    /** @type {Field[]} */
    const where = [
      { name: "x", label: "Metres east", value: x, number: true, half: true },
      { name: "y", label: "Metres north", value: y, number: true, half: true },
    ];
    const points = (/** @type {Record<string, string>} */ answers) => [[+answers.x, +answers.y]];
    const sensor = this.moving;
    if (sensor) {
      const question = { title: `Move ${sensor} here?`, action: "Move", fields: where };
      return confirmed(question, "move_sensor", (answers) => ({ sensor, points: points(answers) }));
    }
    /** @type {Field[]} */
    const device = this.live?.site.real_sensors
      ? [{ name: "device", label: "DevEUI or device name, if not its id", optional: true }]
      : [];
    const question = {
      title: "Add a sensor here?",
      action: "Add",
      fields: [{ name: "sensor", label: "Its id" }, ...device, ...where],
    };
    return confirmed(question, "add_sensor", (answers) => ({
      sensor: answers.sensor,
      device: answers.device,
      points: points(answers),
    }));
  }

  closeArea() {
    const points = this.draft;
    /** @type {Field[]} */
    const fields = [
      { name: "name", label: "Its name" },
      {
        name: "hours",
        label: "Hours until it opens (empty: until you open it)",
        number: true,
        optional: true,
      },
    ];
    if (points.length === 1)
      fields.push({ name: "radius", label: "Radius in metres", value: 5, number: true });
    const question = {
      title: "Close this area?",
      text: "Rovers leave it, and keep out.",
      action: "Close the area",
      fields,
    };
    return this.whileDrafting(
      confirmed(question, "close_area", ({ name, hours, radius = 0 }) => ({
        name,
        points,
        radius_m: +radius,
        duration_s: 3600 * +hours,
      })),
    );
  }
}
