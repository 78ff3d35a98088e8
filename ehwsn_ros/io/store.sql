-- mission.db, format 1. Times are seconds since the mission began; positions are map metres.
CREATE TABLE meta (
    key TEXT PRIMARY KEY,  -- scenario, engine, state, version
    value TEXT NOT NULL    -- JSON
);
CREATE TABLE sensors (
    sensor INTEGER PRIMARY KEY,
    id TEXT NOT NULL UNIQUE,
    x REAL NOT NULL,
    y REAL NOT NULL
);
-- Samples of the whole field. The latest is the state that the summary describes.
CREATE TABLE sensor_history (
    with_rover INTEGER NOT NULL,  -- 0: the same field, simulated without one
    time_s REAL NOT NULL,
    sensor INTEGER NOT NULL REFERENCES sensors,
    level_j REAL,
    dark INTEGER NOT NULL,
    downtime_s REAL NOT NULL,
    stored_bytes INTEGER NOT NULL,
    generated_bytes INTEGER NOT NULL,
    dropped_bytes INTEGER NOT NULL,
    PRIMARY KEY (with_rover, time_s, sensor)
) WITHOUT ROWID;
CREATE TABLE uploads (
    upload INTEGER PRIMARY KEY,
    time_s REAL NOT NULL,
    sensor INTEGER NOT NULL REFERENCES sensors,
    rover TEXT NOT NULL,
    reading_bytes INTEGER NOT NULL,
    bytes INTEGER NOT NULL,
    delivered_s REAL  -- NULL while the rover still carries it
);
CREATE INDEX carried ON uploads (rover) WHERE delivered_s IS NULL;
CREATE TABLE readings (
    upload INTEGER NOT NULL REFERENCES uploads,
    sequence INTEGER NOT NULL,
    time_s REAL NOT NULL,  -- negative if it was waiting when the mission began
    value REAL,
    PRIMARY KEY (upload, sequence)
) WITHOUT ROWID;
CREATE TABLE track (
    rover TEXT NOT NULL,
    time_s REAL NOT NULL,
    x REAL NOT NULL,
    y REAL NOT NULL,
    yaw REAL NOT NULL,
    battery_j REAL NOT NULL,
    distance_m REAL NOT NULL,
    phase TEXT NOT NULL,  -- idle, driving, working or returning
    sensor_id TEXT NOT NULL,  -- the one that it is on its way to, or charging
    PRIMARY KEY (rover, time_s)
) WITHOUT ROWID;
CREATE TABLE tours (
    rover TEXT NOT NULL,
    tour INTEGER NOT NULL,
    start_s REAL NOT NULL,
    deadline_s REAL NOT NULL,
    end_s REAL,  -- NULL while it is under way
    revisions INTEGER NOT NULL,
    PRIMARY KEY (rover, tour)
);
CREATE TABLE charges (
    time_s REAL NOT NULL,  -- when it ended
    sensor INTEGER NOT NULL REFERENCES sensors,
    rover TEXT NOT NULL,
    duration_s REAL NOT NULL,
    energy_j REAL NOT NULL,
    level_j REAL NOT NULL
);
CREATE TABLE events (
    time_s REAL NOT NULL,
    kind TEXT NOT NULL,
    text TEXT NOT NULL
);
