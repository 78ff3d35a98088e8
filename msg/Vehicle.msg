# How a rover moves and what that costs. The defaults are an ideal one that needs no energy.
float64 speed_mps 1.0
float64 accel_mps2       # 0 starts and stops at once.
float64 turn_rate_radps  # 0 turns at once.
float64 settle_s         # Lost each time it comes to rest.
float64 idle_w           # Drawn all the time.
float64 drive_j_per_m    # Drawn on top of that while driving.
float64 charger_w        # Drawn on top of that while charging a sensor.
float64 mass_kg          # With a terrain, climbing takes time and energy by this. 0 climbs freely.
