# Clearpath Jackal, from its manual and Clearpath's ROS 2 API pages. No hardware was tried.
# Its topics are under its own namespace, such as j100_0000: pass that as --namespace.
name: jackal
radius_m: 0.34          # 508 by 430 mm
speed_mps: 1.0          # it can do 2.0
accel_mps2: 1.0         # its drive allows 2.0
turn_rate_radps: 1.0    # its drive allows 4.0
battery_j: 972000       # 270 Wh
dock_w: 67.5            # 4 h to charge
idle_w: 34              # 8 h of light use
drive_j_per_m: 50       # 2 h of heavy use, taken as full speed
mass_kg: 17             # with no payload
max_slope_deg: 20       # our own figure; try it on your ground
interface:
  odom_topic: platform/odom/filtered
  battery_topic: platform/bms/state
  tf_topic: tf
  navsat_topic: sensors/gps_0/fix
  scan_topic: sensors/lidar2d_0/scan   # if one is fitted; say where with scan_pose
