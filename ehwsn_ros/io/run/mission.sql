-- mission.db, with mission_2.sql. Times are seconds since the mission began; positions are map metres.
CREATE TABLE meta (
    key TEXT PRIMARY KEY,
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
    session TEXT NOT NULL,
    first_sequence INTEGER NOT NULL,
    last_sequence INTEGER NOT NULL,
    rover TEXT NOT NULL,  -- empty if it needed none
    reading_bytes INTEGER NOT NULL,
    bytes INTEGER NOT NULL,
    delivered_s REAL  -- NULL while the rover still carries it
);
CREATE UNIQUE INDEX numbered ON uploads (sensor, session, last_sequence);
CREATE INDEX carried ON uploads (rover) WHERE delivered_s IS NULL;
CREATE TABLE readings (
    upload INTEGER NOT NULL REFERENCES uploads,
    sequence INTEGER NOT NULL,
    time_s REAL NOT NULL,  -- negative if it was waiting when the mission began
    value REAL,
    payload TEXT,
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
    energy_j REAL,
    level_j REAL,
    UNIQUE (sensor, time_s, rover)
);
-- Each sensor's latest. It is open unless it is withdrawn, or a charge has ended since.
CREATE TABLE requests (
    sensor INTEGER PRIMARY KEY REFERENCES sensors,
    time_s REAL NOT NULL,
    withdrawn INTEGER NOT NULL
);
CREATE TABLE scores (
    scheduler TEXT NOT NULL,
    time_s REAL NOT NULL,
    measure TEXT NOT NULL,
    value REAL NOT NULL,  -- the mean over the span that ends at time_s
    span_s REAL NOT NULL,
    PRIMARY KEY (scheduler, time_s)
) WITHOUT ROWID;
CREATE TABLE events (
    time_s REAL NOT NULL,
    kind TEXT NOT NULL,
    text TEXT NOT NULL,
    UNIQUE (time_s, kind, text)
);
