"""What people look at: a run's report and a plan's picture."""
