-- The tables that format 2 adds to those of mission.sql. Times are as there.

-- Only a simulated rover that does not know its exact pose has one.
CREATE TABLE IF NOT EXISTS true_track (
    rover TEXT NOT NULL,
    time_s REAL NOT NULL,
    x REAL NOT NULL,
    y REAL NOT NULL,
    yaw REAL NOT NULL,
    PRIMARY KEY (rover, time_s)
) WITHOUT ROWID;
-- Every time that a charger ran at a real sensor. Those that are confirmed are in charges too.
CREATE TABLE IF NOT EXISTS charge_attempts (
    time_s REAL NOT NULL,  -- when it ended
    sensor INTEGER NOT NULL,
    rover TEXT NOT NULL,
    duration_s REAL NOT NULL,
    expected_j REAL,
    outcome TEXT NOT NULL,  -- pending, confirmed, failed or unconfirmed
    PRIMARY KEY (sensor, time_s, rover)
);
-- How the visits to each sensor have gone. NULL is none or never.
CREATE TABLE IF NOT EXISTS visits (
    sensor INTEGER PRIMARY KEY,
    east_m REAL,  -- from its listed place, to where a charge last worked
    north_m REAL,
    failures INTEGER NOT NULL,
    shut_out INTEGER NOT NULL,
    judged_s REAL,
    not_before_s REAL
);
CREATE TABLE IF NOT EXISTS commands (
    number INTEGER PRIMARY KEY,
    time_s REAL NOT NULL,
    id TEXT NOT NULL UNIQUE,
    kind TEXT NOT NULL,
    fields TEXT NOT NULL,  -- JSON
    status TEXT NOT NULL,  -- accepted, done or refused
    message TEXT NOT NULL
);
-- An alert has a row when it begins, and another when it is over.
CREATE TABLE IF NOT EXISTS alerts (
    number INTEGER PRIMARY KEY,
    time_s REAL NOT NULL,
    key TEXT NOT NULL,
    text TEXT NOT NULL,
    active INTEGER NOT NULL
);
-- Each scenario that an edit has replaced. The present one is in meta.
CREATE TABLE IF NOT EXISTS earlier_scenarios (
    revision INTEGER PRIMARY KEY,
    until_s REAL NOT NULL,
    document TEXT NOT NULL  -- JSON
);
-- From time_s on, a time plus zero_s is Unix time. There is a row for each step of the wall clock.
CREATE TABLE IF NOT EXISTS dates (
    time_s REAL PRIMARY KEY,
    zero_s REAL NOT NULL
);
-- The same for real readings, from this upload on, by the clock that stamped them.
CREATE TABLE IF NOT EXISTS upload_dates (
    upload INTEGER PRIMARY KEY,
    zero_s REAL NOT NULL
);
