# The scenario format, as JSON Schema. Every default is stated here or in sections/, and only there.
type: object
additionalProperties: false
required: [sensors]
properties:
  format: {const: 1, default: 1}
  name: &label
    description: text on one line, with no control characters
    type: string
    maxLength: 256
    pattern: "^[^\\x00-\\x1f\\x7f\\ufffe\\uffff]*(?!\\n)$"
  seed: {type: integer, minimum: 0, maximum: 4294967295, default: 1}
  duration_s: {type: number, minimum: 1, maximum: 1.0e+8, default: 3600}

  site:
    type: object
    additionalProperties: false
    default: {}
    properties:
      datum: &degrees
        type: object
        additionalProperties: false
        required: [latitude, longitude]
        properties:
          latitude: &latitude {type: number, minimum: -90, maximum: 90}
          longitude: &longitude {type: number, minimum: -180, maximum: 180}
      depot: &point
        description: "[x, y] in metres, or {latitude: ..., longitude: ...}"
        if: {type: object}
        then: *degrees
        else: {type: array, minItems: 2, maxItems: 2, items: &metres {type: number, minimum: -1.0e+8, maximum: 1.0e+8}}
      boundary:
        description: a list of corners, or the name of a file that has them
        type: [array, string]
        items: *point
      map: {type: string}
      elevation:
        description: the name of a GeoTIFF or of an ESRI ASCII grid
        type: [string, object]
        minLength: 1
        additionalProperties: false
        required: [origin_m, cell_m, columns, heights_m]
        properties:
          origin_m: {type: array, minItems: 2, maxItems: 2, items: *metres}
          cell_m: {type: number, minimum: 0.01, maximum: 1.0e+6}
          columns: {type: integer, minimum: 2, maximum: 500000}
          heights_m: {description: numbers with spaces between them, type: string, maxLength: 20000000}
      obstacles:
        type: array
        maxItems: 10000
        default: []
        items:
          description: "{corners: [...]} or {center: ..., radius_m: ...}"
          type: object
          additionalProperties: false
          properties:
            name: *label
            corners: {type: array, items: *point}
            center: *point
            radius_m: {type: number, minimum: 0.001, maximum: 1.0e+6}
          oneOf: [{required: [corners]}, {required: [center, radius_m]}]
          dependencies: {center: [radius_m], radius_m: [center]}
      clearance_m: {type: number, minimum: 0, maximum: 100, default: 0.5}
      sensor_radius_m: {type: number, minimum: 0, maximum: 100, default: 0}
      sojourn_sites: {type: array, maxItems: 2000, items: *point, default: []}

  sensor_defaults:
    type: object
    additionalProperties: false
    default: {}
    properties: &hardware
      capacity_j: {type: number, minimum: 0.001, maximum: 1.0e+9, default: 1100}
      initial_charge:
        description: a share from 0 to 1, or [lowest, highest]
        type: [number, array]
        minimum: 0
        maximum: 1
        minItems: 2
        maxItems: 2
        items: {type: number, minimum: 0, maximum: 1}
        default: [0.1, 0.9]
      request_below: {type: number, minimum: 0, maximum: 0.9, default: 0.3}
      restart_above: {type: number, exclusiveMinimum: 0, maximum: 1, default: 0.05}
      store_efficiency: {type: number, exclusiveMinimum: 0, maximum: 1, default: 0.95}
      leak_per_day: {type: number, minimum: 0, maximum: 10, default: 0.02}
      panel_w: {type: number, minimum: 0, maximum: 1.0e+4, default: 0.045}
      sunlight: {type: number, minimum: 0, maximum: 1, default: 1}
      idle_w: {type: number, minimum: 0, maximum: 1.0e+4, default: 0.003}
      sample_j: {type: number, minimum: 0, maximum: 1.0e+6, default: 0.2}
      sample_period_s: {type: number, minimum: 0.1, maximum: 1.0e+8, default: 300}
      reading_bytes: {type: integer, minimum: 1, maximum: 1.0e+9, default: 32}
      buffer_bytes: {type: integer, minimum: 1, maximum: 1.0e+12, default: 16384}
      backlog_s: {type: number, minimum: 0, maximum: 1.0e+8, default: 21600}

  sensors:
    description: a list of sensors, or the name of a table of them
    type: [array, string]
    minItems: 1
    maxItems: 10000
    items:
      description: x and y, or latitude and longitude
      type: object
      additionalProperties: false
      properties:
        <<: *hardware
        id: {<<: *label, minLength: 1}
        device: {<<: *label, minLength: 1}
        retired: {type: boolean}
        x: *metres
        y: *metres
        latitude: *latitude
        longitude: *longitude
      oneOf: [{required: [x, y]}, {required: [latitude, longitude]}]
      dependencies: {x: ["y"], "y": [x], latitude: [longitude], longitude: [latitude]}

  weather:
    type: object
    additionalProperties: false
    default: {}
    properties:
      latitude: *latitude
      start_day: {type: integer, minimum: 1, maximum: 366, default: 100}
      start_hour: {type: number, minimum: 0, maximum: 24, default: 8}
      clearness: {type: number, minimum: 0, maximum: 1, default: 0.65}
      file: {type: string, minLength: 1}
      time_zone: {type: [string, number]}
      series:
        type: object
        additionalProperties: false
        required: [step_s, irradiance_wm2]
        properties:
          step_s: {type: number, minimum: 1, maximum: 86400}
          offset_s: {type: number, minimum: 0, maximum: 1.0e+10, default: 0}
          irradiance_wm2: {description: numbers with spaces between them, type: string}

  radio:
    type: array
    minItems: 1
    maxItems: 100
    items:
      type: object
      additionalProperties: false
      required: [range_m, bytes_per_s, power_w]
      properties:
        range_m: {type: number, exclusiveMinimum: 0, maximum: 1.0e+6}
        bytes_per_s: {type: number, minimum: 0.001, maximum: 1.0e+10}
        power_w: {type: number, minimum: 0, maximum: 1.0e+4}
    default:
      - {range_m: 20, bytes_per_s: 31250, power_w: 0.17}
      - {range_m: 50, bytes_per_s: 2400, power_w: 0.22}
      - {range_m: 120, bytes_per_s: 1200, power_w: 0.3}

  rover:
    type: object
    additionalProperties: false
    default: {}
    properties: &rover
      profile: {type: string}
      role: {enum: [both, charger, sink], default: both}
      name: {<<: *label, minLength: 1, maxLength: 100, default: rover}
      radius_m: {type: number, minimum: 0.05, maximum: 5, default: 0.3}
      speed_mps: {type: number, minimum: 0.02, maximum: 30, default: 1.5}
      accel_mps2: {type: number, minimum: 0.02, maximum: 100, default: 1}
      turn_rate_radps: {type: number, minimum: 0.05, maximum: 100, default: 1}
      settle_s: {type: number, minimum: 0, maximum: 3600, default: 3}
      idle_w: {type: number, minimum: 0, maximum: 1.0e+6, default: 20}
      drive_j_per_m: {type: number, minimum: 0, maximum: 1.0e+6, default: 30}
      mass_kg: {type: number, minimum: 0, maximum: 1.0e+5, default: 17}
      max_slope_deg: {type: number, exclusiveMinimum: 0, maximum: 90, default: 20}
      battery_j: {type: number, minimum: 1, maximum: 1.0e+12, default: 972000}
      reserve: {type: number, minimum: 0, maximum: 0.9, default: 0.15}
      dock_w: {type: number, minimum: 0, maximum: 1.0e+9, default: 67.5}
      position_error_m: {type: number, minimum: 0, maximum: 100, default: 0.3}
      interface:
        type: object
        additionalProperties: false
        default: {}
        properties:
          cmd_vel_topic:
            <<: &topic
              description: a ROS name, of letters, digits, _ and /
              type: string
              pattern: "^/?[A-Za-z_][A-Za-z0-9_]*(/[A-Za-z_][A-Za-z0-9_]*)*(?!\\n)$"
            default: cmd_vel
          cmd_vel_type: {enum: [auto, twist, twist_stamped], default: auto}
          odom_topic: {<<: *topic, default: odom}
          pose_source: {enum: [odom, pose, tf, navsat], default: odom}
          pose_topic: {<<: *topic, default: amcl_pose}
          navsat_topic: {<<: *topic, default: gps/fix}
          imu_topic: {<<: *topic, default: imu}
          tf_topic: {<<: *topic, default: /tf}
          map_frame: {type: string, minLength: 1, default: map}
          base_frame: {type: string, minLength: 1, default: base_link}
          frame_origin: &pose
            description: "[x, y, yaw], in metres and radians"
            type: array
            minItems: 3
            maxItems: 3
            items: *metres
          heading_error_rad: {type: number, minimum: 0.001, maximum: 3.2, default: 0.7}
          battery_topic: {<<: *topic, default: battery_state}
          battery_volts:
            description: "[volts when empty, volts when full]"
            type: array
            minItems: 2
            maxItems: 2
            items: {type: number, minimum: 0.1, maximum: 2000}
          battery_timeout_s: {type: number, minimum: 1, maximum: 1.0e+6, default: 90}
          charger_power_topic: {<<: *topic, default: charger_power}
          scan_topic: {<<: *topic, default: scan}
          scan_pose: {<<: *pose, default: [0, 0, 0]}
          scan_height_m: {type: number, minimum: 0.01, maximum: 10, default: 0.3}
          can_reverse: {type: boolean, default: false}
          nav2_action: {<<: *topic, default: navigate_to_pose}
          nav2_via_corners: {type: boolean, default: true}
          nav2_grace_s: {type: number, minimum: 0, maximum: 1.0e+6, default: 60}
          pose_timeout_s: {type: number, minimum: 0.05, maximum: 60, default: 0.35}
          dispatcher_timeout_s: {type: number, minimum: 0.2, maximum: 1.0e+6, default: 0.4}
          scan_timeout_s: {type: number, minimum: 0.05, maximum: 1.0e+6, default: 1}
          dead_reckoning_m: {type: number, minimum: 0.1, maximum: 1.0e+6, default: 3}
      dock:
        type: object
        additionalProperties: false
        default: {}
        properties:
          kind: {enum: [none, approach, nav2, turtlebot4], default: none}
          yaw_rad: {type: number, minimum: -7, maximum: 7, default: 0}
          approach_m: {type: number, minimum: 0.3, maximum: 20, default: 1.5}
          id: *label
          dock_action: *topic
          undock_action: *topic

  rovers:
    description: a number of rovers, or a list of them
    type: [integer, array]
    minimum: 1
    maximum: 100
    minItems: 1
    maxItems: 100
    items:
      type: object
      additionalProperties: false
      properties: {<<: *rover, depot: *point}

  charger:
    type: object
    additionalProperties: false
    default: {}
    properties:
      range_m: {type: number, minimum: 0.2, maximum: 1000, default: 2}
      power_w: {type: number, exclusiveMinimum: 0, maximum: 1.0e+6, default: 40}
      efficiency: {type: number, exclusiveMinimum: 0, maximum: 1, default: 0.4}
      search_m: {type: number, minimum: 0, maximum: 100, default: 3}

  tours:
    type: object
    additionalProperties: false
    default: {}
    properties:
      budget_s: {type: number, minimum: 1, maximum: 1.0e+8}
      margin: {type: number, minimum: 0, maximum: 0.9, default: 0.05}
      rest_s: {type: number, minimum: 0, maximum: 1.0e+8, default: 60}
      set_out: {enum: [forecast, request]}
      charging_policy: {type: string}
      clusters: {type: integer, minimum: 1, maximum: 10000, default: 5}
      collection_policy: {type: string}
      collect_every_s: {type: number, minimum: 1, maximum: 1.0e+9, default: 21600}
      collect_share: {type: number, minimum: 0, maximum: 1, default: 0.25}

  schedulers:
    type: object
    additionalProperties: false
    default: {}
    properties:
      stray: {type: number, exclusiveMinimum: 0, maximum: 100, default: 0.2}
