type: object
additionalProperties: false
properties:
  method: {type: string, minLength: 1, default: clearness}
