# More work than one rover can do: the sensors are far apart, draw a lot and get little sun.
name: Hungry field
duration_s: 43200
site: {depot: [450, 450]}
weather: {latitude: 55, start_day: 340, clearness: 0.2}
sensor_defaults: {initial_charge: [0.2, 0.9]}
sensors:
  - {x: 241, y: 310, idle_w: 0.15}
  - {x: 105, y: 738, idle_w: 0.05}
  - {x: 405, y: 490, idle_w: 0.05}
  - {x: 158, y: 92, idle_w: 0.05}
  - {x: 68, y: 20, idle_w: 0.15}
  - {x: 411, y: 562, idle_w: 0.05}
  - {x: 296, y: 819, idle_w: 0.05}
  - {x: 783, y: 60, idle_w: 0.05}
  - {x: 227, y: 532, idle_w: 0.15}
  - {x: 549, y: 368, idle_w: 0.05}
  - {x: 283, y: 798, idle_w: 0.05}
  - {x: 176, y: 846, idle_w: 0.05}
  - {x: 108, y: 268, idle_w: 0.15}
  - {x: 219, y: 26, idle_w: 0.05}
  - {x: 848, y: 656, idle_w: 0.05}
  - {x: 826, y: 266, idle_w: 0.05}
  - {x: 819, y: 278, idle_w: 0.15}
  - {x: 198, y: 168, idle_w: 0.05}
  - {x: 317, y: 296, idle_w: 0.05}
  - {x: 642, y: 888, idle_w: 0.05}
  - {x: 749, y: 875, idle_w: 0.15}
  - {x: 868, y: 381, idle_w: 0.05}
  - {x: 88, y: 865, idle_w: 0.05}
  - {x: 620, y: 345, idle_w: 0.05}
