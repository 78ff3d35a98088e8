// Lines over the mission's time. Returns a function that moves the chart's cursor.

function drawChart(figure, duration, lines, { least = 1, label = String } = {}) {
  const [width, height, left, right, top, bottom] = [600, 170, 62, 585, 8, 148];
  const holder = document.createElement("div");
  holder.innerHTML = `<svg viewBox="0 0 ${width} ${height}" role="img"></svg><p class="legend"></p>`;
  const [svg, legend] = figure.appendChild(holder).children;
  svg.setAttribute("aria-label", figure.querySelector("b").textContent);

  const highest = lines.flatMap((line) => line.points).reduce((most, [, value]) => Math.max(most, value), least);
  const step = Math.max(1, roundStep(highest / 5));
  const ceiling = step * Math.ceil(highest / step);
  const x = (time) => +(left + ((right - left) * Math.min(time, duration)) / (duration || 1)).toFixed(1);
  const y = (value) => +(bottom - ((bottom - top) * value) / ceiling).toFixed(1);
  for (let value = 0; value <= ceiling; value += step) {
    draw(svg, "line", { class: "grid", x1: left, x2: right, y1: y(value), y2: y(value) });
    draw(svg, "text", { x: left - 6, y: y(value) + 4, "text-anchor": "end" }, label(value));
  }
  const [unit, seconds] = [["d", 86400], ["h", 3600], ["min", 60]].find(([, size]) => duration >= 3 * size) ?? ["s", 1];
  const tick = Math.max(1, roundStep(Math.max(duration, 1) / seconds / 7));
  for (let count = 0; count * seconds <= duration; count += tick) {
    const anchor = x(count * seconds) > right - 10 ? "end" : "middle";
    draw(svg, "text", { x: x(count * seconds), y: bottom + 17, "text-anchor": anchor }, `${count} ${unit}`);
  }

  for (const { name, colour, dashed, points } of lines) {
    draw(svg, "polyline", {
      points: points.map(([time, value]) => [x(time), y(value)]),
      fill: "none",
      stroke: colour,
      "stroke-width": 1.8,
      "stroke-dasharray": dashed ? "5 4" : "none",
    });
    const entry = draw(legend, "span", {});
    draw(entry, "i", { class: "line", style: `border-top: 2px ${dashed ? "dashed" : "solid"} ${colour}` });
    entry.append(name);
  }
  const cursor = draw(svg, "line", { class: "cursor", x1: 0, x2: 0, y1: top, y2: bottom });
  return (time) => cursor.setAttribute("transform", `translate(${x(time)})`);
}
