"""The simulated field and rover, and the clock that they share with a mission."""
