name: yard
duration_s: 3600
gateway:
  broker: mqtt://127.0.0.1:56665
  kind: chirpstack
  value_field: value
  max_readings_per_minute: 6000
  prefix: ehwsn
  downlinks: true
  downlink_port: 77
  baud: 115200
  battery:
    cells: 1
    from_network: true
    groups: []
sensor_defaults:
  capacity_j: 200
  initial_charge: [0.1, 0.9]
  request_below: 0.3
  restart_above: 0.05
  store_efficiency: 0.95
  leak_per_day: 0.02
  panel_w: 0.045
  sunlight: 1
  idle_w: 0.003
  sample_j: 0.2
  sample_period_s: 300
  reading_bytes: 32
  buffer_bytes: 16384
  backlog_s: 21600
sensors:
- {id: near, x: 3.0, y: 8.0, initial_charge: 0.1, device: A1B2C3D4E5F60001}
- {id: behind, x: 22.0, y: 0.0, initial_charge: 0.2, device: A1B2C3D4E5F60002}
- {id: full, x: 25.0, y: -10.0, initial_charge: 0.9, device: A1B2C3D4E5F60003}
site:
  boundary:
  - [-10.0, -15.0]
  - [35.0, -15.0]
  - [35.0, 15.0]
  - [-10.0, 15.0]
  depot: [0.0, 0.0]
  obstacles:
  - name: barn
    corners:
    - [8.0, -4.0]
    - [14.0, -4.0]
    - [14.0, 4.0]
    - [8.0, 4.0]
  clearance_m: 0.5
  sensor_radius_m: 0
  sojourn_sites: []
format: 1
seed: 1
weather: {start_day: 100, start_hour: 8, clearness: 0.65, latitude: 45.0}
radio:
- {range_m: 20, bytes_per_s: 31250, power_w: 0.17}
- {range_m: 50, bytes_per_s: 2400, power_w: 0.22}
- {range_m: 120, bytes_per_s: 1200, power_w: 0.3}
rover:
  role: both
  name: rover
  radius_m: 0.3
  speed_mps: 1.5
  accel_mps2: 1
  turn_rate_radps: 1
  settle_s: 3
  idle_w: 20
  drive_j_per_m: 30
  battery_j: 972000
  reserve: 0.15
  dock_w: 67.5
  position_error_m: 0.3
  interface:
    cmd_vel_topic: cmd_vel
    cmd_vel_type: auto
    odom_topic: odom
    pose_source: odom
    pose_topic: amcl_pose
    navsat_topic: gps/fix
    tf_topic: /tf
    map_frame: map
    base_frame: base_link
    battery_topic: battery_state
    scan_topic: scan
    scan_pose: [0, 0, 0]
    nav2_action: navigate_to_pose
    nav2_via_corners: true
    nav2_grace_s: 60
    pose_timeout_s: 0.35
    dispatcher_timeout_s: 0.4
    scan_timeout_s: 1
    dead_reckoning_m: 3
charger: {range_m: 2, power_w: 40, efficiency: 0.4}
tours: {margin: 0.05, rest_s: 60, clusters: 5, collect_every_s: 21600, collect_share: 0.25,
  charging_policy: look_ahead, collection_policy: joint}
schedulers: {stray: 0.2}
