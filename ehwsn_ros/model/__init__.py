"""What a field, a rover and a tour are. It depends on nothing else of ours."""
