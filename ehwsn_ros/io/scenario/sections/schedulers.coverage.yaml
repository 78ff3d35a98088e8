# Sensors that take turns to watch targets or an area. A key with no default here has that of
# `schedule_coverage`, or one that depends on the field.
type: object
additionalProperties: false
properties:
  method: {type: string, minLength: 1, default: refined}
  targets: {type: array, minItems: 1, maxItems: 40000, items: {point: true}}
  weights: {type: array, minItems: 1, maxItems: 40000, items: {type: number, minimum: 0}}
  area: {type: array, minItems: 3, maxItems: 10000, items: {point: true}}
  cell_m: &metres {type: number, minimum: 0, maximum: 1.0e+9}
  sensing_range_m:
    <<: *metres
    description: a number, or a list with one for each sensor
    type: [number, array]
    minItems: 1
    maxItems: 10000
    items: *metres
  utility: {enum: [detection, sqrt, log]}
  detection: {type: number, exclusiveMinimum: 0, maximum: 1}
  time_weight: {type: number, minimum: 0, maximum: 1}
  radio_range_m: *metres
  sink: {point: true}
  recharge_ratio: {type: number, minimum: 0, maximum: 1000}
  slot_s: {type: number, minimum: 60, maximum: 86400, default: 1800}
  slots: {type: integer, minimum: 1, maximum: 288, default: 12}
  sleep_w: {type: number, minimum: 0, maximum: 1.0e+4, default: 0.00006}
  reserve: {type: number, minimum: 0, maximum: 0.9, default: 0.05}
