type: object
additionalProperties: false
default: {}
properties:
  gnss_error_m: {type: number, minimum: 0, maximum: 100, default: 0}
  obstacles: {}  # the rules of site.obstacles
  walkers:
    type: array
    maxItems: 100
    default: []
    items:
      type: object
      additionalProperties: false
      required: [path]
      properties:
        path: {type: array, minItems: 2, maxItems: 1000, items: {point: true}}
        speed_mps: {type: number, minimum: 0.05, maximum: 10, default: 1.2}
