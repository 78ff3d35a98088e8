"""What Python programs call to simulate a mission and to read a run."""
