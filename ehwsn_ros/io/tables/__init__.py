"""Tables of sensors: CSV, spaced text and workbooks."""
