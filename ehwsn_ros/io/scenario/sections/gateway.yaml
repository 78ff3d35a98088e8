# Real sensors in place of the simulated field. A scenario is copied into run folders and reports,
# so no key here holds a credential.
type: object
additionalProperties: false
required: [kind]
properties:
  kind: {enum: [chirpstack, things_stack, json, serial]}
  rover: &text {type: string, minLength: 1}
  value_field:
    <<: &field
      description: the name of a payload field, or a list of names to try
      type: [string, array]
      minLength: 1
      maxItems: 100
      items: *text
    default: value
  stale_after_s: {type: number, minimum: 1, maximum: 1.0e+9}
  max_readings_per_minute: {type: integer, minimum: 1, maximum: 1.0e+9, default: 6000}

  broker: {}  # checked at the end
  client_id: {description: "up to 128 letters, digits, _ and -", type: string, pattern: "^[A-Za-z0-9_-]{1,128}$"}
  credentials_file: *text
  ca_file: *text
  certificate_file: *text
  key_file: *text
  application: {description: "an application's id, with no +, # or /", type: string, pattern: "^[^+#/\\x00-\\x1f]{1,256}$"}
  prefix: {description: "a topic with no + or #", type: string, pattern: "^[^+#\\x00-\\x1f]{1,256}$", default: ehwsn}
  downlinks: {type: boolean, default: true}
  downlink_port: {type: integer, minimum: 1, maximum: 223, default: 77}
  downlinks_per_minute: {type: number, minimum: 0.01, maximum: 1.0e+6}
  downlinks_per_day: {type: integer, minimum: 1, maximum: 1000}
  max_downlink_bytes: {type: integer, minimum: 11, maximum: 51}
  downlink_expiry: {type: boolean, default: true}
  call_all: {type: boolean, default: false}

  port: {description: "a serial port, such as /dev/ttyUSB0; a broker's port goes in its address", type: string, minLength: 1}
  baud: {type: integer, minimum: 300, maximum: 1.0e+7, default: 115200}

  battery:
    type: object
    additionalProperties: false
    default: {}
    properties:
      <<: &gauge
        field: *field
        unit: {enum: [percent, fraction, volts, millivolts]}
        chemistry: {enum: [li_ion, lifepo4, nimh, alkaline, lead_acid, supercapacitor]}
        curve:
          type: array
          minItems: 2
          maxItems: 1000
          items: {type: array, minItems: 2, maxItems: 2, items: {type: number, minimum: 0, maximum: 1000}}
        cells: {type: integer, minimum: 1, maximum: 100, default: 1}
        from_network: {type: boolean, default: true}
      groups:
        type: array
        maxItems: 1000
        default: []
        items:
          type: object
          additionalProperties: false
          required: [sensors]
          properties: {<<: *gauge, sensors: {type: array, maxItems: 10000, items: *text}}

# A value that breaks a rule is quoted in the message. An address may hold a password, so a bad one
# is reported as something lacking instead.
allOf:
  - if: {required: [kind], properties: {kind: {const: serial}}, not: {required: [broker]}}
    then: {required: [port]}
    else:
      if:
        required: [broker]
        properties:
          broker: {type: string, pattern: "^mqtts?://([A-Za-z0-9._-]{1,253}|\\[[0-9A-Fa-f:.]+\\])(:[0-9]{1,5})?/?$"}
      else:
        required:
          - >-
            a broker of the form mqtts://HOST:PORT or mqtt://HOST:PORT; a user name and password
            go in EHWSN_MQTT_USERNAME and EHWSN_MQTT_PASSWORD, or in a credentials_file
  - if: {required: [kind], properties: {kind: {const: serial}}}
    then: {required: [port]}
dependencies: {key_file: [certificate_file]}
