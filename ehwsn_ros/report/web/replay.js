// The run that the page holds. `replay.py` writes it. Times are seconds since the mission began.

import { byId } from "./dom.js";
import { SiteClock } from "./units.js";

/** @typedef {import("./field_map.js").Area} Area */
/** @typedef {[start: number, end: number | null, rover: number, number: number, late: boolean]} Tour */
/** @typedef {[end: number, sensor: number, outcome: string, rover: string, level: number | null, detail: number | string]} Visit */
/**
 * @typedef {object} Frames
 * @property {number[][]} totals Each frame's time, bytes generated and bytes lost.
 * @property {string} levels Base 64, with a byte for each frame and sensor.
 * @property {number[][][]} spells When each sensor was dark, from and until.
 * @property {number[][][]} silences The same for when it was overdue, and not presumed dark.
 */
/**
 * @typedef {object} Sensor Levels are percentages, and the figures are for the whole run.
 * @property {string} id
 * @property {[from: number, east: number, north: number, retired: boolean][]} stages
 * @property {number[][]} readings Some of the times and values.
 * @property {number} readingCount
 * @property {number} rank
 * @property {number} asksBelow
 * @property {number | null} lowest
 * @property {number} dark
 * @property {number} [darkAlone]
 * @property {number} generated
 * @property {number} stored
 * @property {number} delivered
 * @property {number} lost
 * @property {number} [lostAlone]
 * @property {number} charges
 * @property {number} failed
 * @property {number} unconfirmed
 */
/**
 * @typedef {object} Rover
 * @property {string} name
 * @property {number[]} depot
 * @property {number[][]} track Time, east, north, battery, yaw, phase, and a sensor's row or -1.
 * @property {number[][]} trueTrack Time, east and north.
 */
/**
 * @typedef {object} Replay
 * @property {number} duration
 * @property {number[][]} dates
 * @property {number[][] | null} boundary
 * @property {Area[]} obstacles
 * @property {Area[]} unmapped
 * @property {(Area & {from: number, until: number})[]} closures
 * @property {number[][]} road
 * @property {Sensor[]} sensors
 * @property {Frames} withRover
 * @property {Frames | null} withoutRover Real sensors have none.
 * @property {Rover[]} rovers
 * @property {Tour[]} tours
 * @property {[time: number, group: string, text: string][]} events
 * @property {Visit[]} visits
 * @property {number[][]} collected
 * @property {number[][]} delivered
 * @property {Record<string, number[][]>} scores
 */

/** @type {Replay} */
export const run = JSON.parse(byId("replay").textContent ?? "");
export const isReal = !run.withoutRover;
export const siteClock = new SiteClock(run.dates);
