// The part of a site that a canvas shows, and the gestures and keys that move it.

/** @typedef {number[]} Point East and north, in metres. */

const TAP_SLOP_PX = 7;
const MOST_PX_PER_M = 200;
const MARGIN_PX = 34;
/** @type {Record<string, number[]>} */
const PANS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

export class Viewport {
  /**
   * @param {HTMLCanvasElement} canvas
   * @param {() => void} onMove
   * @param {(x: number, y: number) => void} onTap In pixels. Enter taps the middle.
   */
  constructor(canvas, onMove, onTap) {
    this.onMove = onMove;
    this.width = 1;
    this.height = 1;
    this.centre = [0, 0];
    this.scale = 1;
    this.extent = [-1, -1, 1, 1];
    this.moved = false;
    /** @type {Map<number, number[]>} */
    const pointers = new Map();
    let travelled = 0;
    canvas.addEventListener("pointerdown", (event) => {
      canvas.setPointerCapture(event.pointerId);
      travelled = pointers.size ? Infinity : 0;
      pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
    });
    canvas.addEventListener("pointermove", (event) => {
      const was = pointers.get(event.pointerId);
      if (!was) return;
      const [x, y] = [event.offsetX, event.offsetY];
      const other = [...pointers.values()].find((place) => place !== was);
      pointers.set(event.pointerId, [x, y]);
      travelled += Math.hypot(x - was[0], y - was[1]);
      if (other) {
        const apart = (/** @type {number[]} */ place) =>
          Math.hypot(place[0] - other[0], place[1] - other[1]) || 1;
        this.zoom(apart([x, y]) / apart(was), other[0], other[1]);
      } else if (travelled > TAP_SLOP_PX) this.pan(x - was[0], y - was[1]);
    });
    canvas.addEventListener("pointerup", (event) => {
      if (pointers.delete(event.pointerId) && travelled <= TAP_SLOP_PX)
        onTap(event.offsetX, event.offsetY);
    });
    canvas.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoom(
        Math.exp(-event.deltaY / (event.deltaMode ? 15 : 400)),
        event.offsetX,
        event.offsetY,
      );
    });
    canvas.addEventListener("keydown", (event) => {
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      const step = event.shiftKey ? 5 : 30;
      if (event.key in PANS) this.pan(step * PANS[event.key][0], step * PANS[event.key][1]);
      else if (["+", "=", "-"].includes(event.key)) this.zoom(event.key === "-" ? 1 / 1.5 : 1.5);
      else if (event.key === "0") this.fit();
      else if (event.key === "Enter") onTap(this.width / 2, this.height / 2);
      else return;
      event.preventDefault();
    });
  }

  /** @param {Point} point */
  toScreen(point) {
    return [
      this.width / 2 + (point[0] - this.centre[0]) * this.scale,
      this.height / 2 - (point[1] - this.centre[1]) * this.scale,
    ];
  }

  /**
   * @param {number} x
   * @param {number} y
   * @returns {Point}
   */
  toSite(x, y) {
    return [
      this.centre[0] + (x - this.width / 2) / this.scale,
      this.centre[1] - (y - this.height / 2) / this.scale,
    ];
  }

  get wholeScale() {
    const [west, south, east, north] = this.extent;
    const room = (/** @type {number} */ pixels) => Math.max(pixels - 2 * MARGIN_PX, 1);
    return Math.min(
      room(this.width) / Math.max(east - west, 10),
      room(this.height) / Math.max(north - south, 10),
    );
  }

  /** Shows the whole site, and goes on doing so as its size or the canvas's changes. */
  fit() {
    const [west, south, east, north] = this.extent;
    this.show([(west + east) / 2, (south + north) / 2], this.wholeScale, false);
  }

  /**
   * @param {Point} centre
   * @param {number} scale Pixels to a metre.
   */
  show(centre, scale, moved = true) {
    this.centre = centre;
    this.scale = scale;
    this.moved = moved;
    this.onMove();
  }

  /**
   * @param {number} right
   * @param {number} down
   */
  pan(right, down) {
    this.show(this.toSite(this.width / 2 - right, this.height / 2 - down), this.scale);
  }

  /** @param {number} factor The ground under the pixel (x, y) stays there. */
  zoom(factor, x = this.width / 2, y = this.height / 2) {
    const [east, north] = this.toSite(x, y);
    const scale = Math.min(Math.max(this.scale * factor, this.wholeScale / 4), MOST_PX_PER_M);
    this.show([east - (x - this.width / 2) / scale, north + (y - this.height / 2) / scale], scale);
  }
}
