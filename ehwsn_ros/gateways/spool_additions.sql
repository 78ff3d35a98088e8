-- Tables that a spool gains when it is opened, if it lacks them.
-- Each sensor's last charges.
CREATE TABLE IF NOT EXISTS attempts (
    sensor TEXT NOT NULL,
    start_s REAL NOT NULL,  -- on the mission's clock
    attempt TEXT NOT NULL,  -- JSON
    PRIMARY KEY (sensor, start_s)
) WITHOUT ROWID;
