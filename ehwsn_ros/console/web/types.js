// What the HTTP API sends. `schemas.py` explains each field.

/** @typedef {import("../../report/web/field_map.js").Area} Area */
/**
 * @typedef {object} Mission
 * @property {string} name
 * @property {string} state
 * @property {boolean} live
 * @property {string} detail
 * @property {boolean} stopped
 * @property {boolean} held
 * @property {string[]} holds
 * @property {number} time_s
 * @property {number | null} duration_s
 * @property {number | null} clock_shift_s
 * @property {number | null} sensors_time_s
 * @property {number} tours
 * @property {number} charges
 * @property {number} bytes_collected
 * @property {number} events
 */
/** @typedef {{key: string, text: string, time_s: number, acknowledged: boolean}} Alert */
/**
 * @typedef {object} Rover
 * @property {string} name
 * @property {string} reason
 * @property {string} text
 * @property {string | null} phase
 * @property {string} sensor
 * @property {number | null} battery
 * @property {number[] | null} pose
 * @property {number | null} next_tour_s
 * @property {string[]} sensors
 * @property {number[][]} route
 * @property {number[][]} found_obstacles
 */
/** @typedef {{time_s: number, id: string, kind: string, status: string, message: string}} Result */
/** @typedef {{mission: Mission, alerts: Alert[], rovers: Rover[], commands: Result[]}} Status */
/**
 * @typedef {object} Sensor
 * @property {string} id
 * @property {number[]} position
 * @property {import("../../report/web/symbols.js").SensorState} state
 * @property {number | null} level
 * @property {number | null} empty_s
 * @property {number | null} due_s
 * @property {string} plan
 * @property {number | null} heard_s
 * @property {number} downtime_s
 * @property {number} stored_bytes
 * @property {number} collected_bytes
 */
/**
 * @typedef {object} Site
 * @property {boolean} real_sensors
 * @property {number[][] | null} boundary
 * @property {Area[]} obstacles
 * @property {(Area & {closed: boolean, dates: string})[]} closed_areas
 * @property {number[][]} road
 * @property {number[][]} depots
 * @property {string[]} hours
 * @property {Record<string, string>} settings
 */
/**
 * @typedef {object} SensorHistory
 * @property {(number | null)[][]} levels
 * @property {number[][]} forecast
 * @property {{time_s: number, rover: string, outcome: string, energy_j: number | null}[]} visits
 * @property {{time_s: number, value: number | null, payload: string}[]} readings
 * @property {number} reading_count
 */
/** @typedef {{number: number, time_s: number, kind: string, text: string}} LoggedEvent */
/**
 * @typedef {object} Live All that the page knows.
 * @property {Status} status
 * @property {Site} site
 * @property {Sensor[]} sensors
 * @property {import("../../report/web/units.js").SiteClock} clock
 */

export {};
