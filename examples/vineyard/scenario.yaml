name: Vineyard
sensors: sensors.csv

site:
  depot: [0, 0]
  boundary: [[-10, -10], [85, -10], [85, 55], [-10, 55]]
  obstacles:
    - {name: cellar, corners: [[35, 18], [55, 18], [55, 30], [35, 30]]}
    - {name: oak tree, center: [2, 40], radius_m: 2}

sensor_defaults: {capacity_j: 1100, idle_w: 0.005}
weather: {latitude: 46, start_day: 300, clearness: 0.4}
rover: {speed_mps: 1.0}
