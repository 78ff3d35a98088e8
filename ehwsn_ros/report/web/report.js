// The report's entry: ties every view to the one moment.

import { byId } from "./dom.js";
import { mostTellingTime } from "./field_history.js";
import { Moment } from "./moment.js";
import { fieldCharts } from "./replay_charts.js";
import { ReplayMaps } from "./replay_maps.js";
import { ReplayTable } from "./replay_table.js";
import { SensorView } from "./sensor_view.js";
import { TimeBar } from "./time_bar.js";
import { Timeline } from "./timeline.js";

const moment = new Moment(mostTellingTime(), showEverywhere);
const sensorView = new SensorView(moment);
const views = [
  new TimeBar(moment),
  new ReplayMaps((row) => sensorView.open(row)),
  new ReplayTable((row) => sensorView.open(row)),
  sensorView,
  ...fieldCharts((time) => moment.move({ time })),
  new Timeline(({ time, span }) => {
    moment.jump({ time, ...span });
    byId("with-map").closest("figure")?.scrollIntoView({ block: "nearest" });
  }),
];

/** @param {import("./moment.js").View} view */
function showEverywhere(view) {
  for (const each of views) each.show(view);
}

showEverywhere(moment.view);
if (moment.view.sensor >= 0) sensorView.reveal();
