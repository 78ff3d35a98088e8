"""Getting on and off the dock, and knowing whether it charges."""
