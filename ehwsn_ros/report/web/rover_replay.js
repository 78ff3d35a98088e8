// Where a rover was at any instant, and what it was doing.

import { rowAt } from "./dom.js";
import { run } from "./replay.js";

const toursByRover = run.rovers.map((_, number) => run.tours.filter((tour) => tour[2] === number));

/**
 * @param {number} number The rover's place in the fleet.
 * @param {number} time
 */
export function roverAt(number, time) {
  const { name, depot, track, trueTrack } = run.rovers[number];
  const row = rowAt(track, time);
  const reported = track[row]?.[0] <= time;
  const [since, east, north, , yaw, phase, sensor] = reported
    ? track[row]
    : [0, ...(track[0]?.slice(1, 5) ?? [...depot, 0, 0]), 0, -1];
  const next = reported ? track[row + 1] : undefined;
  const share = next ? (time - since) / (next[0] - since) : 0;
  const here = [east, north].map((at, axis) => at + share * ((next?.[axis + 1] ?? at) - at));
  const tour = toursByRover[number][rowAt(toursByRover[number], time)];
  const start = tour && tour[0] <= time && time <= (tour[1] ?? time) ? tour[0] : null;
  const behind = (/** @type {number[][]} */ rows) =>
    start === null
      ? []
      : rows.slice(rowAt(rows, start), rowAt(rows, time) + 1).map((each) => each.slice(1, 3));
  const target = run.sensors[sensor]?.id;
  const drives = phase === 1 || phase === 3;
  const stands = drives && next?.[1] === east && next[2] === north && next[4] === yaw;
  return {
    name,
    pose: [...here, yaw],
    trail: [...behind(track), here],
    trueTrail: behind(trueTrack),
    doing: stands
      ? "stands still"
      : [
          "is parked",
          target ? `is driving to ${target}` : "is driving to collect data",
          target ? `is charging ${target}` : "is collecting data",
          "is driving home",
        ][phase],
  };
}
