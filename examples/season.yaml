name: orchard
start: 2027-05-03 05:00    # when a simulation begins; a real mission begins when it is started
duration_s: 604800         # a week
site:
  time_zone: Europe/Rome
  depot: [0, 0]
hours:
  working: mon-sat 07:00-19:00
  no_go:
    - {from: 2027-05-05 06:00, until: 2027-05-05 14:00, reason: spraying}
sensor_defaults: {capacity_j: 600, sunlight: 0.1, initial_charge: 0.7}
sensors:
  - {id: gate, x: 12, y: 4}
  - {id: well, x: 30, y: 25}
  - {id: ridge, x: -20, y: 40}
