name: Three sensors
duration_s: 400
site: {depot: [0, 0]}
sensor_defaults: {capacity_j: 500, sunlight: 0}
sensors:
  - {id: near, x: 10, y: 0, initial_charge: 0.25}
  - {id: middle, x: 20, y: 10, initial_charge: 0.15}
  - {id: far, x: 35, y: 0, initial_charge: 0.05}
tours:
  charging_policy: earliest_deadline
