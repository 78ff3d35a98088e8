"""GeoJSON and occupancy maps."""
