# A made-up mixed farm: an open field, a shaded orchard, a pond and a yard with a gate camera.
# Left alone, the orchard's sensors and the camera run flat, and every buffer overflows.
name: Bundled farm
duration_s: 1800

site:
  depot: [0, 0]
  boundary: [[-75, -40], [60, -40], [105, -10], [105, 62], [10, 72], [-75, 68]]
  clearance_m: 0.7
  sensor_radius_m: 0.1
  obstacles:
    - {name: barn, corners: [[-32, -16], [-10, -16], [-10, -3], [-32, -3]]}
    - {name: shed, corners: [[8, -14], [18, -14], [18, -7], [8, -7]]}
    - {name: silo, center: [-39, -8], radius_m: 3}
    - {name: hedge, corners: [[-11, 12], [-9, 12], [-9, 56], [-11, 56]]}
    - {name: hedge, corners: [[28, 6], [90, 6], [90, 8], [28, 8]]}
    - name: pond
      corners: [[40, -22], [52, -26], [64, -20], [68, -10], [58, -4], [44, -6], [37, -13]]
    - {name: tree, center: [-30, 23], radius_m: 1.5}
    - {name: tree, center: [-43, 23], radius_m: 1.5}
    - {name: tree, center: [-56, 23], radius_m: 1.5}
    - {name: tree, center: [-30, 37], radius_m: 1.5}
    - {name: tree, center: [-43, 37], radius_m: 1.5}
    - {name: tree, center: [-56, 37], radius_m: 1.5}
    - {name: tree, center: [-30, 51], radius_m: 1.5}
    - {name: tree, center: [-43, 51], radius_m: 1.5}
    - {name: tree, center: [-56, 51], radius_m: 1.5}

weather: {latitude: 46.5, start_day: 100, start_hour: 7}

sensor_defaults:
  initial_charge: [0.45, 0.9]

sensors:
  # The open field.
  - {id: soil-A1, x: 22, y: 16, initial_charge: 0.12}
  - {id: soil-A2, x: 34, y: 16}
  - {id: soil-A3, x: 46, y: 16}
  - {id: soil-A4, x: 58, y: 16}
  - {id: soil-A5, x: 70, y: 16}
  - {id: soil-A6, x: 82, y: 16}
  - {id: soil-A7, x: 94, y: 16}
  - {id: soil-B1, x: 22, y: 28}
  - {id: soil-B2, x: 34, y: 28}
  - {id: soil-B3, x: 46, y: 28, initial_charge: 0.2}
  - {id: soil-B4, x: 58, y: 28}
  - {id: soil-B5, x: 70, y: 28}
  - {id: soil-B6, x: 82, y: 28}
  - {id: soil-B7, x: 94, y: 28}
  - {id: soil-C1, x: 22, y: 40}
  - {id: soil-C2, x: 34, y: 40, initial_charge: 0.301}
  - {id: soil-C3, x: 46, y: 40}
  - {id: soil-C4, x: 58, y: 40}
  - {id: soil-C5, x: 70, y: 40}
  - {id: soil-C6, x: 82, y: 40}
  - {id: soil-C7, x: 94, y: 40}
  - {id: soil-D1, x: 22, y: 52}
  - {id: soil-D2, x: 34, y: 52}
  - {id: soil-D3, x: 46, y: 52}
  - {id: soil-D4, x: 58, y: 52}
  - {id: soil-D5, x: 70, y: 52}
  - {id: soil-D6, x: 82, y: 52}
  - {id: soil-D7, x: 94, y: 52}
  # The orchard, under leaves.
  - {id: orchard-1, x: -24, y: 16, sunlight: 0.06, initial_charge: 0.002}
  - {id: orchard-2, x: -37, y: 16, sunlight: 0.12}
  - {id: orchard-3, x: -50, y: 16, sunlight: 0.09, initial_charge: 0.004}
  - {id: orchard-4, x: -63, y: 16, sunlight: 0.2}
  - {id: orchard-5, x: -24, y: 30, sunlight: 0.12}
  - {id: orchard-6, x: -37, y: 30, sunlight: 0.09, initial_charge: 0.003}
  - {id: orchard-7, x: -50, y: 30, sunlight: 0.2}
  - {id: orchard-8, x: -63, y: 30, sunlight: 0.06, initial_charge: 0.0}
  - {id: orchard-9, x: -24, y: 44, sunlight: 0.09, initial_charge: 0.15}
  - {id: orchard-10, x: -37, y: 44, sunlight: 0.2}
  - {id: orchard-11, x: -50, y: 44, sunlight: 0.06}
  - {id: orchard-12, x: -63, y: 44, sunlight: 0.12, initial_charge: 0.3025}
  - {id: orchard-13, x: -24, y: 58, sunlight: 0.2}
  - {id: orchard-14, x: -37, y: 58, sunlight: 0.06}
  - {id: orchard-15, x: -50, y: 58, sunlight: 0.12}
  - {id: orchard-16, x: -63, y: 58, sunlight: 0.09}
  # Around the pond.
  - {id: pond-inlet, x: 34, y: -9}
  - {id: pond-south, x: 50, y: -30}
  - {id: pond-outlet, x: 71, y: -14, initial_charge: 0.18}
  - {id: pond-reeds, x: 62, y: -1, sunlight: 0.3}
  - {id: ditch, x: 90, y: -6}
  # The yard and the paddock.
  - {id: barn-north, x: -21, y: -1, sunlight: 0.05, initial_charge: 0.001}
  - {id: barn-south, x: -21, y: -19}
  - {id: silo, x: -45, y: -8, sunlight: 0.4}
  - {id: shed, x: 13, y: -5, sunlight: 0.1, initial_charge: 0.1}
  - {id: trough-1, x: -60, y: -28}
  - {id: trough-2, x: -42, y: -31}
  - {id: trough-3, x: -62, y: -6}
  - {id: weather-mast, x: 4, y: 34}
  - {id: lane, x: 3, y: 62}
  - {id: compost, x: 24, y: -30}
  - id: gate-camera
    x: 0
    y: -34
    capacity_j: 4400
    initial_charge: 0.02
    panel_w: 0.18
    idle_w: 0.1
    sample_j: 15
    reading_bytes: 20000
    buffer_bytes: 4000000
