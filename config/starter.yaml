# A scenario for ehwsn_ros. Only `sensors` is required; the values shown are the defaults.
# Check it with `ehwsn check`, and try it with `ehwsn simulate` or `ehwsn mission`.
name: My site
seed: 1
duration_s: 3600

# A table with x and y in metres, or latitude and longitude. Any key of `sensor_defaults` may be
# a column too.
sensors: sensors.csv

site:
  # A point is [x, y], east and north in metres, or {latitude: ..., longitude: ...}.
  depot: [0, 0]             # left out, it is amid the sensors
  boundary: [[-20, -20], [80, -20], [80, 60], [-20, 60]]   # an example; left out, there is none
  obstacles:                # examples
    - {name: barn, corners: [[15, 5], [30, 5], [30, 18], [15, 18]]}
    - {name: tree, center: [50, 30], radius_m: 2}
  clearance_m: 0.5          # between the rover's centre and any of these

sensor_defaults:
  capacity_j: 1100
  initial_charge: [0.1, 0.9]  # a share of capacity, or a range to spread over the field
  request_below: 0.3        # it asks for charge under this share
  panel_w: 0.045            # in full sun
  sunlight: 1               # the share that shade lets through
  idle_w: 0.003
  sample_period_s: 300
  reading_bytes: 32
  buffer_bytes: 16384

weather:
  start_day: 100            # of the year
  start_hour: 8
  clearness: 0.65           # 0 is always overcast, 1 always clear

rover:
  speed_mps: 1.5
  accel_mps2: 1
  turn_rate_radps: 1
  battery_j: 972000
  reserve: 0.15             # the share that no plan may use

# rovers: 2                 # a fleet; or a list, each with its own name, depot, role and limits

charger:
  range_m: 2
  power_w: 40               # drawn from the rover
  efficiency: 0.4

tours:
  charging_policy: look_ahead  # or nearest, spt, k_cluster, or a plug-in's name
  # set_out: forecast       # start a tour before a sensor goes dark; `request` waits until one
                            # asks, and is the default for nearest, spt and k_cluster
  collect_every_s: 21600    # fetch a sensor's data once its oldest reading is this old
  # budget_s: 1800          # the longest tour; left out, 1800 or what the farthest sensor needs
