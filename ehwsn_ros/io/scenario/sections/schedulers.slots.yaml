# Drive-by collection.
type: object
additionalProperties: false
properties:
  road: {type: array, minItems: 2, maxItems: 1000, items: {point: true}}
  rover: {type: string, minLength: 1}
  method: {type: string, minLength: 1, default: refined}
  slot_s: {type: number, minimum: 0.1, maximum: 3600, default: 1}
