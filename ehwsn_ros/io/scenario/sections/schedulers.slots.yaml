# Drive-by collection.
type: object
additionalProperties: false
properties:
  road: {type: array, minItems: 2, maxItems: 1000, items: {point: true}}
  rover: {type: string, minLength: 1}
  method:
    enum: [refined, exact, offline_approx, online_approx, offline_matching, online_matching, c_schedule, none]
    default: refined
  slot_s: {type: number, minimum: 0.1, maximum: 3600, default: 1}
