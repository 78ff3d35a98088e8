# Sensing missions, listed or made up, and the sensors' service of them.
type: object
additionalProperties: false
properties:
  method: {type: string, minLength: 1, default: paced}
  missions:
    type: array
    maxItems: 100000
    default: []
    items:
      type: object
      additionalProperties: false
      required: [position]
      properties:
        position: {point: true}
        start_s: {type: number, minimum: 0, maximum: 1.0e+8}
        duration_s: {type: number, minimum: 1, maximum: 1.0e+8}
        profit_per_h: {type: number, minimum: 0, maximum: 1.0e+9}
        demand: {type: number, minimum: 0.001, maximum: 10000}
  per_day: {type: number, minimum: 0, maximum: 1.0e+6}
  duration_s: {type: number, minimum: 1, maximum: 1.0e+8, default: 3600}
  profit_per_h: {type: number, minimum: 0, maximum: 1.0e+9, default: 10}
  demand: {type: number, minimum: 0.001, maximum: 10000, default: 1}
  threshold: {type: number, minimum: 0, maximum: 1, default: 0.5}
  sensing_range_m: {type: number, minimum: 0, maximum: 1.0e+6, default: 30}
  half_utility_m: {type: number, minimum: 0.001, maximum: 1.0e+6, default: 15}
  extra_w: {type: number, exclusiveMinimum: 0, maximum: 1.0e+4, default: 0.0135}
  sampling: {type: number, minimum: 1, maximum: 1000, default: 2}
  reserve: {type: number, minimum: 0, maximum: 1, default: 0.2}
  slot_s: {type: integer, minimum: 60, maximum: 43200, default: 600}
