// The field from above, north up. It pans, zooms and answers a tap.

import { element } from "./dom.js";
import { ROVER_PATH, roverColour, SENSOR_STATES } from "./symbols.js";
import { metres, roundStep } from "./units.js";
import { Viewport } from "./viewport.js";

/** @typedef {import("./viewport.js").Point} Point */
/** @typedef {{name: string, corners: Point[]}} Area */
/**
 * @typedef {object} Ground What seldom changes.
 * @property {Point[] | null} boundary
 * @property {Area[]} obstacles
 * @property {Point[]} road
 * @property {Point[]} depots
 * @property {{id: string, position: Point}[]} sensors
 */
/**
 * @typedef {object} MapRover
 * @property {string} name
 * @property {number[] | null} pose East, north and yaw.
 * @property {Point[]} [trail] Where it has been.
 * @property {Point[]} [trueTrail] The same, by a simulator's truth.
 * @property {Point[]} [route] Where it will go.
 */
/**
 * @typedef {object} Scene What is so at one moment.
 * @property {(import("./symbols.js").SensorState | null)[]} states By sensor; null leaves it out.
 * @property {MapRover[]} rovers
 * @property {Area[]} [closed]
 * @property {Area[]} [found] Obstacles that are not on the site's own map.
 * @property {number} [selected] A sensor's row.
 * @property {Point[]} [draft] Points that are being placed.
 */
/** @typedef {{point: Point, sensor: number, rover: number}} Tap Rows are -1 if nothing is near. */

const REACH_PX = 20;
const MOST_LABELS = 150;
const INK = "#1f2933";

export class FieldMap {
  /**
   * @param {HTMLElement} holder
   * @param {string} label For a screen reader.
   * @param {(tap: Tap) => void} onTap
   */
  constructor(holder, label, onTap) {
    const help = `${label}. Arrow keys pan, plus and minus zoom, and Enter taps the middle.`;
    this.canvas = element("canvas", { tabindex: 0, role: "application", "aria-label": help });
    /** @type {Ground} */
    this.ground = { boundary: null, obstacles: [], road: [], depots: [], sensors: [] };
    /** @type {Scene} */
    this.scene = { states: [], rovers: [] };
    /** @type {FieldMap | null} A map that pans and zooms with this one. */
    this.twin = null;
    this.hovered = -1;
    this.due = false;
    this.view = new Viewport(
      this.canvas,
      () => this.moved(),
      (x, y) => onTap(this.tapAt(x, y)),
    );
    const button = (
      /** @type {string} */ text,
      /** @type {string} */ title,
      /** @type {() => void} */ onclick,
    ) => element("button", { type: "button", title, "aria-label": title, onclick }, text);
    const buttons = [
      button("+", "Zoom in", () => this.view.zoom(1.6)),
      button("−", "Zoom out", () => this.view.zoom(1 / 1.6)),
      button("All", "Show the whole site", () => this.view.fit()),
    ];
    holder.classList.add("map");
    holder.append(this.canvas, element("div", { class: "map-buttons" }, ...buttons));
    Object.assign(this.canvas, { fieldMap: this });
    for (const change of ["focus", "blur", "keyup"])
      this.canvas.addEventListener(change, () => this.redraw());
    this.canvas.addEventListener("mousemove", (event) => {
      const { sensor } = this.tapAt(event.offsetX, event.offsetY);
      if (sensor !== this.hovered) this.redraw();
      this.hovered = sensor;
      this.canvas.style.cursor = sensor < 0 ? "" : "pointer";
    });
    new ResizeObserver(() => this.resize()).observe(this.canvas);
  }

  /** @param {Ground} ground */
  setGround(ground) {
    this.ground = ground;
    const points = [
      ...(ground.boundary ?? []),
      ...ground.depots,
      ...ground.road,
      ...ground.sensors.map((s) => s.position),
    ];
    const ends = (/** @type {typeof Math.min} */ pick) =>
      [0, 1].map((axis) => points.reduce((end, point) => pick(end, point[axis]), points[0][axis]));
    this.view.extent = [...ends(Math.min), ...ends(Math.max)];
    this.resize();
  }

  /** @param {Scene} scene */
  setScene(scene) {
    this.scene = scene;
    this.redraw();
  }

  resize() {
    const { clientWidth, clientHeight } = this.canvas;
    if (!clientWidth) return;
    Object.assign(this.view, { width: clientWidth, height: clientHeight });
    if (this.view.moved) this.redraw();
    else this.view.fit();
  }

  moved() {
    const { centre, scale, moved } = this.view;
    if (this.twin) Object.assign(this.twin.view, { centre, scale, moved });
    this.twin?.redraw();
    this.redraw();
  }

  /**
   * @param {number} x
   * @param {number} y
   * @returns {Tap}
   */
  tapAt(x, y) {
    const point = this.view.toSite(x, y);
    const nearest = (/** @type {(Point | null)[]} */ places) => {
      let [best, least] = [-1, REACH_PX / this.view.scale];
      places.forEach((place, row) => {
        const apart = place ? Math.hypot(place[0] - point[0], place[1] - point[1]) : Infinity;
        if (apart < least) [best, least] = [row, apart];
      });
      return best;
    };
    const sensors = this.ground.sensors.map(({ position }, row) =>
      this.scene.states[row] ? position : null,
    );
    return {
      point,
      sensor: nearest(sensors),
      rover: nearest(this.scene.rovers.map(({ pose }) => pose)),
    };
  }

  redraw() {
    if (this.due) return;
    this.due = true;
    requestAnimationFrame(() => {
      this.due = false;
      const pen = this.canvas.getContext("2d");
      if (pen && this.canvas.clientWidth) this.paint(pen);
    });
  }

  /** @param {CanvasRenderingContext2D} pen */
  paint(pen) {
    const { width, height, scale } = this.view;
    const { ground, scene } = this;
    this.canvas.width = Math.round(width * devicePixelRatio);
    this.canvas.height = Math.round(height * devicePixelRatio);
    pen.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(pen, {
      font: "12px system-ui, sans-serif",
      textBaseline: "middle",
      lineJoin: "round",
    });
    this.trace(pen, ground.boundary ?? [], { fill: "#e3edd5", colour: "#93a77a" });
    this.trace(pen, ground.road, { colour: "#cbbf9f", width: 7 });
    for (const { corners } of ground.obstacles)
      this.trace(pen, corners, { fill: "#b8b3a7", colour: "#8d887c" });
    for (const { corners } of scene.found ?? [])
      this.trace(pen, corners, { fill: "#e8a33d", colour: "#6d4308", width: 2 });
    for (const { corners } of scene.closed ?? []) {
      this.trace(pen, corners, { fill: hatching(pen), colour: "#b3261e", width: 2, dash: [6, 4] });
    }
    scene.rovers.forEach(({ trail = [], trueTrail = [], route = [] }, number) => {
      this.trace(pen, trail, { colour: roverColour(number), width: 2 });
      this.trace(pen, trueTrail, { colour: INK, dash: [3, 2] });
      this.trace(pen, route, { colour: roverColour(number), width: 2, dash: [7, 5] });
    });
    ground.depots.forEach((depot, number) => {
      const [x, y] = this.view.toScreen(depot);
      Object.assign(pen, { fillStyle: "#fff", strokeStyle: roverColour(number), lineWidth: 2 });
      const house = new Path2D(`M${x - 8} ${y + 7}v-10l8-7 8 7v10z`);
      pen.fill(house);
      pen.stroke(house);
    });
    const inView = this.paintSensors(pen);
    const draft = scene.draft ?? [];
    this.trace(pen, draft, { fill: "#b3261e22", colour: "#b3261e", width: 2 });
    for (const point of draft.length < 12 ? draft : [])
      crossAt(pen, this.view.toScreen(point), "#b3261e");
    scene.rovers.forEach(({ pose }, number) => {
      if (pose)
        stampAt(
          pen,
          this.view.toScreen(pose),
          { path: ROVER_PATH, colour: roverColour(number) },
          1,
          -pose[2],
        );
    });
    this.paintLabels(pen, inView);
    const length = roundStep(50 / scale);
    pen.fillStyle = INK;
    pen.fillRect(12, height - 14, length * scale, 2);
    writeAt(pen, length < 1 ? `${length} m` : metres(length), 18 + length * scale, height - 13);
    if (this.canvas.matches(":focus-visible")) crossAt(pen, [width / 2, height / 2], INK);
  }

  /**
   * Returns the rows that are in view, worst first. Those are drawn last, so they stay on top.
   * @param {CanvasRenderingContext2D} pen
   */
  paintSensors(pen) {
    const { width, height } = this.view;
    const places = this.ground.sensors.map(({ position }) => this.view.toScreen(position));
    const rows = [...places.keys()].filter((row) => {
      const [x, y] = places[row];
      return this.scene.states[row] && x > -10 && x < width + 10 && y > -10 && y < height + 10;
    });
    const size = Math.min(1, Math.max(0.3, Math.sqrt((width * height) / rows.length) / 30));
    const order = Object.keys(SENSOR_STATES);
    const stateOf = (/** @type {number} */ row) => this.scene.states[row] ?? "unknown";
    rows.sort((a, b) => order.indexOf(stateOf(a)) - order.indexOf(stateOf(b)));
    for (const row of [...rows].reverse())
      stampAt(pen, places[row], SENSOR_STATES[stateOf(row)], size);
    const chosen = places[this.scene.selected ?? -1];
    if (chosen) {
      Object.assign(pen, { strokeStyle: INK, lineWidth: 2 });
      pen.beginPath();
      pen.arc(chosen[0], chosen[1], 12, 0, 2 * Math.PI);
      pen.stroke();
    }
    return rows;
  }

  /**
   * Names things, most important first, for as long as the names do not overlap.
   * @param {CanvasRenderingContext2D} pen
   * @param {number[]} inView
   */
  paintLabels(pen, inView) {
    /** @type {number[][]} */
    const taken = [];
    const label = (
      /** @type {string} */ name,
      /** @type {Point} */ point,
      below = 15,
      colour = INK,
    ) => {
      const text = name.length > 28 ? `${name.slice(0, 27)}…` : name;
      const [x, y] = this.view.toScreen(point);
      const half = pen.measureText(text).width / 2 + 2;
      if (
        taken.some(
          ([u, v, other]) => Math.abs(u - x) < half + other && Math.abs(v - y - below) < 14,
        )
      )
        return;
      taken.push([x, y + below, half]);
      writeAt(pen, text, x - half + 2, y + below, colour);
    };
    const { sensors, obstacles } = this.ground;
    for (const row of [this.scene.selected ?? -1, this.hovered]) {
      if (sensors[row]) label(sensors[row].id, sensors[row].position, 20);
    }
    this.scene.rovers.forEach(({ name, pose }, number) => {
      if (pose) label(name, pose, -19, roverColour(number));
    });
    for (const { name, corners } of [
      ...(this.scene.closed ?? []),
      ...obstacles.slice(0, MOST_LABELS),
    ]) {
      const [xs, ys] = [0, 1].map((axis) =>
        corners.map((corner) => corner[axis]).sort((a, b) => a - b),
      );
      const [west, east] = [xs[0], xs[xs.length - 1]];
      const middle = [(west + east) / 2, (ys[0] + ys[ys.length - 1]) / 2];
      if (name && (east - west) * this.view.scale > 5 * name.length)
        label(name, middle, 0, "#3d4750");
    }
    const room = Math.min(MOST_LABELS, (this.view.width * this.view.height) / 5000);
    const named =
      inView.length <= room ? inView : inView.filter((row) => this.scene.states[row] !== "ok");
    // A name must not hide another sensor that matters as much.
    for (const row of named) taken.push([...this.view.toScreen(sensors[row].position), 5]);
    for (const row of named.length <= room ? named : [])
      label(sensors[row].id, sensors[row].position);
  }

  /**
   * Draws a line, or a polygon if it has a fill.
   * @param {CanvasRenderingContext2D} pen
   * @param {Point[]} points
   * @param {{colour: string, fill?: string | CanvasPattern, width?: number, dash?: number[]}} style
   */
  trace(pen, points, { colour, fill, width = 1, dash = [] }) {
    pen.beginPath();
    for (const point of points) {
      const [x, y] = this.view.toScreen(point);
      pen.lineTo(x, y);
    }
    if (fill) {
      pen.closePath();
      pen.fillStyle = fill;
      pen.fill();
    }
    Object.assign(pen, { strokeStyle: colour, lineWidth: width });
    pen.setLineDash(dash);
    pen.stroke();
    pen.setLineDash([]);
  }
}

/** @type {Map<string, Path2D>} */
const outlines = new Map();

/** @param {string} path */
function outlineOf(path) {
  const outline = outlines.get(path) ?? new Path2D(path);
  outlines.set(path, outline);
  return outline;
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {number[]} place
 * @param {{path: string, colour: string, hollow?: true, mark?: string}} symbol
 */
function stampAt(pen, [x, y], { path, colour, hollow, mark }, size = 1, turn = 0) {
  pen.save();
  pen.translate(x, y);
  pen.rotate(turn);
  pen.scale(size, size);
  pen.lineWidth = 2;
  pen.fillStyle = hollow ? "#fff" : colour;
  pen.strokeStyle = hollow ? colour : "#fff";
  if (size > 0.6 || hollow) pen.stroke(outlineOf(path));
  pen.fill(outlineOf(path));
  if (mark) pen.stroke(outlineOf(mark));
  pen.restore();
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {number[]} place
 * @param {string} colour
 */
function crossAt(pen, [x, y], colour) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: 2 });
  pen.stroke(new Path2D(`M${x - 9} ${y}h18m-9-9v18`));
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {string} text
 * @param {number} x
 * @param {number} y
 */
function writeAt(pen, text, x, y, colour = INK) {
  Object.assign(pen, { strokeStyle: "#ffffffcc", lineWidth: 3, fillStyle: colour });
  pen.strokeText(text, x, y);
  pen.fillText(text, x, y);
}

/** @param {CanvasRenderingContext2D} pen */
function hatching(pen) {
  const tile = element("canvas", { width: 10, height: 10 });
  const brush = tile.getContext("2d");
  if (brush) brush.strokeStyle = "#b3261e77";
  brush?.stroke(new Path2D("M0 10L10 0"));
  return pen.createPattern(tile, "repeat") ?? "#b3261e22";
}
