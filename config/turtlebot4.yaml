# TurtleBot 4, from its user manual and its robot description. No hardware was tried.
name: turtlebot4
radius_m: 0.175         # 342 by 339 mm
speed_mps: 0.3          # 0.31 in safe mode
accel_mps2: 0.5
turn_rate_radps: 1.0    # it can do 1.9
battery_j: 93600        # 26 Wh
dock_w: 10.4            # 2.5 h to charge
idle_w: 6.5             # 4 h at light load
drive_j_per_m: 13       # 2.5 h at full load, taken as full speed
mass_kg: 3.945
max_slope_deg: 5        # our own figure, for a floor robot with 4.5 mm under it
position_error_m: 0.25
dock:                   # with `kind: turtlebot4` in the scenario
  approach_m: 0.6       # our own figure: near enough for it to see the dock's beams
interface:
  scan_pose: [-0.04, 0, 1.5708]   # the lidar is mounted a quarter turn round
