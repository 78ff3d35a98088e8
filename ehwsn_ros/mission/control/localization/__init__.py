"""Where the rover is, from its odometry, its IMU and fixes."""
