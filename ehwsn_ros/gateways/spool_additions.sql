-- Tables that a spool gains when it is opened, if it lacks them.
-- Each sensor's last charges.
CREATE TABLE IF NOT EXISTS attempts (
    sensor TEXT NOT NULL,
    start_s REAL NOT NULL,  -- on the mission's clock
    attempt TEXT NOT NULL,  -- JSON
    PRIMARY KEY (sensor, start_s)
) WITHOUT ROWID;
-- The sequence numbers that have been dropped from `seen`, so that a reset is still noticed.
CREATE TABLE IF NOT EXISTS seen_ranges (
    sensor TEXT NOT NULL,
    joined TEXT NOT NULL,
    resets INTEGER NOT NULL,
    first_sequence INTEGER NOT NULL,
    last_sequence INTEGER NOT NULL,
    last_time_s REAL,  -- as `seen.time_s`
    PRIMARY KEY (sensor, joined, resets)
) WITHOUT ROWID;
