// The field from above, north up.

const [DARK, UNKNOWN] = [-1, -2];
const roverColour = (number) => ["#1c5fc4", "#8e3bb5", "#0d8c96", "#b5366d", "#6b5a1e"][number % 5];

class FieldMap {
  constructor(svg, data) {
    const [west, south, east, north] = data.extent;
    const [across, up] = [Math.max(east - west, 1), Math.max(north - south, 1)];
    const [width, margin] = [600, 24];
    const height = Math.min(520, Math.max(260, (width * up) / across + margin));
    const scale = Math.min((width - 2 * margin) / across, (height - 2 * margin) / up);
    this.data = data;
    this.place = (x, y) => [
      +(width / 2 + (x - (west + east) / 2) * scale).toFixed(2),
      +(height / 2 - (y - (south + north) / 2) * scale).toFixed(2),
    ];
    svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
    this.drawGround(svg);

    const metres = roundStep(50 / scale);
    const [left, bottom] = [10, height - 9];
    draw(svg, "line", { class: "scale", x1: left, x2: left + metres * scale, y1: bottom, y2: bottom });
    draw(svg, "text", { class: "label", x: left + metres * scale + 24, y: bottom }, `${metres} m`);

    this.svg = svg;
    this.trails = data.rovers.map((_, i) => draw(svg, "polyline", { class: "trail", stroke: roverColour(i) }));
    this.trueTrails = data.rovers.map(() => draw(svg, "polyline", { class: "trail true" }));
    this.rovers = [];
    const radius = Math.max(1.5, Math.min(5.5, 60 / Math.sqrt(data.ids.length)));
    this.sensors = data.positions.map((position) => {
      const [cx, cy] = this.place(...position);
      const dot = draw(svg, "circle", { cx, cy, r: radius });
      draw(dot, "title", {});
      return dot;
    });
  }

  drawGround(svg) {
    const outline = (corners) => corners.map((corner) => this.place(...corner));
    if (this.data.boundary) draw(svg, "polygon", { class: "field", points: outline(this.data.boundary) });
    for (const [name, corners] of this.data.obstacles) {
      const points = outline(corners);
      draw(draw(svg, "polygon", { class: "obstacle", points }), "title", {}, name);
      const [xs, ys] = [0, 1].map((axis) => points.map((point) => point[axis]).sort((a, b) => a - b));
      if (xs.at(-1) - xs[0] > 7 * name.length && ys.at(-1) - ys[0] > 14) {
        draw(svg, "text", { class: "label", x: (xs[0] + xs.at(-1)) / 2, y: (ys[0] + ys.at(-1)) / 2 }, name);
      }
    }
    for (const [name, corners] of this.data.unmapped) {
      draw(draw(svg, "polygon", { class: "unmapped", points: outline(corners) }), "title", {}, name);
    }
    draw(svg, "polyline", { class: "road", points: outline(this.data.road) });
    this.data.rovers.forEach(({ depot }, i) => {
      const [x, y] = this.place(...depot);
      draw(svg, "rect", { class: "depot", x: x - 7, y: y - 7, width: 14, height: 14, stroke: roverColour(i) });
    });
  }

  // Returns a count of the sensors in trouble.
  showLevels(levels) {
    const counts = { dark: 0, low: 0, fair: 0, high: 0, unknown: 0 };
    levels.forEach((level, row) => {
      const awake = level < this.data.asksBelow[row] ? "low" : level > 60 ? "high" : "fair";
      const state = { [DARK]: "dark", [UNKNOWN]: "unknown" }[level] ?? awake;
      counts[state] += 1;
      this.sensors[row].setAttribute("class", `sensor ${state}`);
      this.sensors[row].firstChild.textContent = `${this.data.ids[row]}: ${level < 0 ? state : level + "%"}`;
    });
    return `${counts.dark} dark, ${counts.low} low`;
  }

  // Returns what the rover is doing.
  showRover(number, time) {
    const { track, trueTrack, tourStarts, depot } = this.data.rovers[number];
    const arrow = { class: "rover", points: "11,0 -7,7 -3,0 -7,-7", fill: roverColour(number) };
    this.rovers[number] ??= draw(this.svg, "polygon", arrow);
    const row = rowAt(track, time);
    const [since, x0, y0, yaw, , phase, sensor] = track[row] ?? [0, ...depot, 0, 100, "idle", ""];
    const [until, x1, y1] = track[row + 1] ?? [Infinity, x0, y0];
    const share = Math.max(0, (time - since) / (until - since)) || 0;
    const here = this.place(x0 + share * (x1 - x0), y0 + share * (y1 - y0));
    this.rovers[number].setAttribute("transform", `translate(${here}) rotate(${(-yaw * 180) / Math.PI})`);

    const start = tourStarts.findLast((begun) => begun <= time) ?? time;
    const behind = track.slice(rowAt(track, start), row + 1).map(([, x, y]) => this.place(x, y));
    this.trails[number].setAttribute("points", [...behind, here]);
    const truly = trueTrack.slice(Math.max(rowAt(trueTrack, start), 0), rowAt(trueTrack, time) + 1);
    this.trueTrails[number].setAttribute("points", truly.map(([, x, y]) => this.place(x, y)));
    return {
      idle: "parked",
      driving: `driving to ${sensor || "collect data"}`,
      working: sensor ? `charging ${sensor}` : "collecting data",
      returning: "driving home",
    }[phase];
  }
}
