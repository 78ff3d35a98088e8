# When rovers may be out, in site.time_zone.
type: object
additionalProperties: false
properties:
  working:
    description: hours such as 06:00-20:00 or mon-fri 06:00-20:00, or a list of them
    type: [string, array]
    minItems: 1
    maxItems: 100
    items: {description: hours such as 06:00-20:00 or mon-fri 06:00-20:00, type: string}
  no_go:
    type: array
    maxItems: 1000
    items:
      type: object
      additionalProperties: false
      required: [from, until]
      properties:
        from: &date {description: "a date, such as 2027-05-03 or 2027-05-03 06:00", type: string}
        until: *date
        reason:
          description: text on one line, with no control characters
          type: string
          pattern: "^[^\\x00-\\x1f\\x7f\\ufffe\\uffff]{0,256}(?!\\n)$"
  hold_topics:
    type: array
    maxItems: 20
    uniqueItems: true
    items:
      description: a ROS name, of letters, digits, _ and /
      type: string
      pattern: "^/?[A-Za-z_][A-Za-z0-9_]*(/[A-Za-z_][A-Za-z0-9_]*)*(?!\\n)$"
