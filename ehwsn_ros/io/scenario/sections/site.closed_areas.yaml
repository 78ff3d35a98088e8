type: array
maxItems: 1000
items:
  description: "a name, with {corners: [...]} or {center: ..., radius_m: ...}"
  type: object
  additionalProperties: false
  required: [name]
  properties:
    name:
      description: text on one line, with no control characters
      type: string
      pattern: "^[^\\x00-\\x1f\\x7f\\ufffe\\uffff]{1,256}(?!\\n)$"
    corners: {type: array, maxItems: 1000, items: {point: true}}
    center: {point: true}
    radius_m: {type: number, minimum: 0.001, maximum: 1.0e+6}
    from: &date {description: "a date, such as 2027-05-03 or 2027-05-03 06:00", type: string}
    until: *date
  oneOf: [{required: [corners]}, {required: [center, radius_m]}]
  dependencies: {center: [radius_m], radius_m: [center]}
