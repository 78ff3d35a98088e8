"""Starts and supervises a mission's nodes, for the `ehwsn` command and the launch files."""
