// Ties the slider to the maps and the charts.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("replay").textContent);
const [slider, button] = [byId("time"), byId("play")];
const maps = [byId("with-map"), byId("without-map")].filter(Boolean).map((svg) => new FieldMap(svg, data));
const [BLUE, GREY, GREEN, RED] = ["#1c5fc4", "#7b8794", "#1b8a5a", "#e0551b"];

const overTime = (frames, measure) => frames.levels.map((levels, i) => [frames.totals[i][0], measure(levels)])
  .filter(([, value]) => Number.isFinite(value));
const known = (levels) => levels.filter((level) => level !== UNKNOWN).map((level) => Math.max(level, 0));
const mean = (levels) => known(levels).reduce((sum, level) => sum + level, 0) / known(levels).length;
const lowest = (levels) => Math.min(...known(levels));
const darkCount = (levels) => levels.filter((level) => level === DARK).length;
const column = (rows, index) => rows.map((row) => [row[0], row[index]]);
const stairs = (rows) => [
  [0, 0],
  ...rows.flatMap((row, i) => [[row[0], rows[i - 1]?.[1] ?? 0], row]),
  [data.duration, rows.at(-1)?.[1] ?? 0],
];
const toTheEnd = (points) => [...points, ...points.slice(-1).map(([, value]) => [data.duration, value])];
const baseline = (name, measure) => (
  data.withoutRover ? [{ name, colour: GREY, dashed: true, points: overTime(data.withoutRover, measure) }] : []
);
const percent = { least: 100, label: (value) => `${value}%` };

function bytes(count) {
  const power = Math.min(3, Math.floor(Math.log10(Math.max(count, 1)) / 3));
  return `${+(count / 1000 ** power).toFixed(1)} ${["B", "kB", "MB", "GB"][power]}`;
}

const cursors = [
  drawChart(byId("charge-chart"), data.duration, [
    { name: "mean", colour: BLUE, points: overTime(data.withRover, mean) },
    { name: "lowest", colour: RED, points: overTime(data.withRover, lowest) },
    ...baseline("mean without a rover", mean),
  ], percent),
  drawChart(byId("dark-chart"), data.duration, [
    { name: data.rovers.length > 1 ? "with the rovers" : "with the rover", colour: BLUE, points: overTime(data.withRover, darkCount) },
    ...baseline("without a rover", darkCount),
  ]),
  drawChart(byId("data-chart"), data.duration, [
    { name: "generated", colour: GREY, points: column(data.withRover.totals, 1) },
    { name: "collected", colour: BLUE, dashed: true, points: stairs(data.collected) },
    { name: "delivered", colour: GREEN, points: stairs(data.delivered) },
    { name: "lost", colour: RED, points: column(data.withRover.totals, 2) },
  ], { label: bytes }),
  drawChart(byId("battery-chart"), data.duration, data.rovers.map(({ name, track }, i) => (
    { name, colour: roverColour(i), points: toTheEnd(column(track, 4)) }
  )), percent),
  ...[...document.querySelectorAll(".score")].map((figure) => {
    const { scheduler, times, unit } = figure.dataset;
    const points = data.scores[scheduler].map(([time, value]) => [time, value * times]);
    const scale = { least: unit ? 100 : 1, label: (value) => `${value}${unit}` };
    return drawChart(figure, data.duration, [{ name: scheduler, colour: GREEN, points }], scale);
  }),
];

// Frames are a minute or more apart, so the charges since the last one are added to it.
function levelsAt(frames, time, charges) {
  const frame = rowAt(frames.totals, time);
  const levels = [...(frames.levels[frame] ?? data.ids.map(() => UNKNOWN))];
  for (const [ended, sensor, level] of charges) {
    if (level !== null && ended > frames.totals[frame]?.[0] && ended <= time) {
      levels[sensor] = Math.round((100 * level) / data.capacities[sensor]);
    }
  }
  return levels;
}

function show() {
  const time = +slider.value;
  const doing = data.rovers.map((_, i) => maps[0].showRover(i, time)).join(", ");
  byId("with-note").textContent = `${maps[0].showLevels(levelsAt(data.withRover, time, data.charges))}; ${doing}`;
  if (data.withoutRover) byId("without-note").textContent = maps[1].showLevels(levelsAt(data.withoutRover, time, []));
  const day = data.duration >= 86400 ? `day ${Math.floor(time / 86400) + 1}, ` : "";
  const shift = data.dates[rowAt(data.dates, time)]?.[1];
  const stamp = new Date((time + (shift ?? 0)) * 1000).toISOString().replace("T", " ");
  byId("clock").value = shift === undefined ? day + stamp.slice(11, 19) : stamp.slice(0, 19);
  for (const move of cursors) move(time);
}

let player = null;
function play(on) {
  clearInterval(player);
  player = null;
  button.textContent = on ? "Pause" : "Play";
  if (!on) return;
  const atEnd = () => +slider.value >= data.duration - 1e-3;
  if (atEnd()) slider.value = 0;
  player = setInterval(() => {
    slider.value = +slider.value + data.duration / 1200;
    show();
    if (atEnd()) play(false);
  }, 33);
}

button.addEventListener("click", () => play(player === null));
slider.addEventListener("input", show);
slider.addEventListener("change", show);
show();
