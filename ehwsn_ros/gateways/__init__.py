"""Real sensors, through an MQTT broker or a base mote. `gateway.py` ties the parts together."""
