"""More of the scenario's schema. Each YAML file holds the section at the path that is its name."""
