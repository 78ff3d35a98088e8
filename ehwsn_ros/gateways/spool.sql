-- gateway.db, of the same format number as mission.db.
CREATE TABLE meta (
    key TEXT PRIMARY KEY,  -- source, stamp_offset_s, listened_s, downlink_pace
    value TEXT NOT NULL    -- JSON
);
CREATE TABLE counts (
    fate TEXT PRIMARY KEY,
    events INTEGER NOT NULL
);
CREATE TABLE accounts (
    sensor TEXT PRIMARY KEY,
    account TEXT NOT NULL  -- JSON: the fields of `SensorRecord`
) WITHOUT ROWID;
CREATE TABLE strangers (device TEXT PRIMARY KEY);
-- The recent readings, so that a copy is known. Opening adds the column stored_s.
CREATE TABLE seen (
    sensor TEXT NOT NULL,
    joined TEXT NOT NULL,
    sequence INTEGER NOT NULL,
    resets INTEGER NOT NULL,  -- of the counter, within this join
    digest BLOB NOT NULL,
    time_s REAL,              -- NULL if it cannot tell one copy from another
    PRIMARY KEY (sensor, joined, sequence, resets)
) WITHOUT ROWID;
-- What the base has not yet given a receipt for.
CREATE TABLE outbox (
    serial INTEGER PRIMARY KEY AUTOINCREMENT,
    readings TEXT NOT NULL  -- JSON: the fields of `Readings`
);
