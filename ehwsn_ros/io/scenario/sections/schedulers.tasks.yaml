# Plans of tasks, chosen so that each sensor ends a day with the energy that it began with.
type: object
additionalProperties: false
properties:
  method: {type: string, minLength: 1, default: exact}
  plans:
    type: array
    minItems: 1
    maxItems: 32
    default:
      - {quality: 0.35, sampling: 0.125, idle: 0.125}
      - {quality: 0.5, sampling: 0.25, idle: 0.25}
      - {quality: 0.71, sampling: 0.5, idle: 0.5}
      - {quality: 1.0, sampling: 1.0, idle: 1.0}
    items:
      type: object
      additionalProperties: false
      required: [quality]
      properties:
        quality: {type: number, minimum: 0, maximum: 1.0e+6}
        sampling: {type: number, minimum: 0, maximum: 100, default: 1}
        idle: {type: number, minimum: 0, maximum: 100, default: 1}
        extra_w: {type: number, minimum: 0, maximum: 1.0e+4, default: 0}
        sink_share: {type: number, minimum: 0, maximum: 1, default: 0}
  frame_s: {type: number, minimum: 600, maximum: 1.0e+7, default: 86400}
  slot_s: {type: number, minimum: 60, maximum: 1.0e+7, default: 3600}
  reserve: {type: number, minimum: 0, maximum: 1, default: 0.2}
  spend_above: {type: number, minimum: 0, maximum: 1, default: 0.7}
  gap: {type: number, minimum: 0, maximum: 1, default: 0.1}
