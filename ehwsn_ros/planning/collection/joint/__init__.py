"""The default policy, which chooses sites, order and dwell times together."""
