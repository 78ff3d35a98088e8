"""The live console: its state, its HTTP API and its page. `nodes/console.py` joins it to ROS."""
