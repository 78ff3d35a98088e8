# Reports relayed to a base by a deadline. A key with no default here has that of `select_speeds`,
# or one that depends on the field.
type: object
additionalProperties: false
properties:
  method: {type: string, minLength: 1, default: leximin}
  base: {point: true}
  range_m: {type: number, minimum: 0, maximum: 1.0e+9}
  aggregate: {type: boolean, default: false}
  period_s: &seconds {type: number, minimum: 0.001, maximum: 1.0e+8}
  deadline_s: *seconds
  epoch_s: {type: number, minimum: 60, maximum: 1.0e+8, default: 3600}
  cycles: &each
    description: a number, or a list with one for each sensor
    type: [number, array]
    minimum: 0
    maximum: 1.0e+15
    minItems: 1
    maxItems: 10000
    items: &amount {type: number, minimum: 0, maximum: 1.0e+15}
  packet_bytes: *each
  cpu_hz: &levels {type: array, minItems: 1, maxItems: 128, items: *amount}
  cpu_w: *levels
  bits_per_symbol: *levels
  symbol_rate_hz: *amount
  radio_w: *amount
  symbol_j: *amount
  sense_s: *amount
  sense_w: *amount
  search_rounds: {type: integer, minimum: 1, maximum: 64, default: 11}
