"""What a mission needs for a season, without ROS: its clock, commands, alerts and record."""
