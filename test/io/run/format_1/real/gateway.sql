PRAGMA application_id = 1162368851;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE accounts (
    sensor TEXT PRIMARY KEY,
    account TEXT NOT NULL  -- JSON: the fields of `Account`
) WITHOUT ROWID;
INSERT INTO "accounts" VALUES('behind','{"heard_s":1798159355.1325934,"address":"","newest_s":-Infinity,"join":"","resets":0,"sequence":-1,"uploaded_bytes":0,"share":NaN,"share_s":-Infinity,"asking":false,"asked_s":-Infinity,"charged_s":-Infinity,"charge":null,"held":0,"held_s":1798159355.1325934,"oldest_s":1798159355.1325934,"dropped":0,"harvested_j":0.0,"boot":"","dropped_mark":null,"harvested_mark_j":null}');
INSERT INTO "accounts" VALUES('full','{"heard_s":1798159355.1325934,"address":"","newest_s":-Infinity,"join":"","resets":0,"sequence":-1,"uploaded_bytes":0,"share":NaN,"share_s":-Infinity,"asking":false,"asked_s":-Infinity,"charged_s":-Infinity,"charge":null,"held":0,"held_s":1798159355.1325934,"oldest_s":1798159355.1325934,"dropped":0,"harvested_j":0.0,"boot":"","dropped_mark":null,"harvested_mark_j":null}');
INSERT INTO "accounts" VALUES('near','{"heard_s":1798159361.4749322,"address":"application/orchard/device/a1b2c3d4e5f60001","newest_s":1798159361.458513,"join":"00aa","resets":0,"sequence":2,"uploaded_bytes":6,"share":0.8,"share_s":1798159361.458513,"asking":false,"asked_s":-Infinity,"charged_s":-Infinity,"charge":null,"held":0,"held_s":1798159355.1325934,"oldest_s":1798159355.1325934,"dropped":0,"harvested_j":0.0,"boot":"","dropped_mark":null,"harvested_mark_j":null}');
CREATE TABLE counts (
    fate TEXT PRIMARY KEY,
    events INTEGER NOT NULL
);
INSERT INTO "counts" VALUES('stored_reading',3);
INSERT INTO "counts" VALUES('stored_status',1);
CREATE TABLE meta (
    key TEXT PRIMARY KEY,  -- source
    value TEXT NOT NULL    -- JSON
);
INSERT INTO "meta" VALUES('source','"91893226f1939102"');
CREATE TABLE outbox (
    serial INTEGER PRIMARY KEY AUTOINCREMENT,
    readings TEXT NOT NULL  -- JSON: the fields of `Readings`
);
CREATE TABLE seen (
    sensor TEXT NOT NULL,
    joined TEXT NOT NULL,
    sequence INTEGER NOT NULL,
    resets INTEGER NOT NULL,  -- of the counter, within this join
    digest BLOB NOT NULL,
    time_s REAL,              -- NULL if it cannot tell one copy from another
    PRIMARY KEY (sensor, joined, sequence, resets)
) WITHOUT ROWID;
INSERT INTO "seen" VALUES('near','00aa',0,0,X'C0E4E3B8325FC37B',1.7981593584585130215e+09);
INSERT INTO "seen" VALUES('near','00aa',1,0,X'07B58EEC7117FBFA',1.79815935945851302149e+09);
INSERT INTO "seen" VALUES('near','00aa',2,0,X'4968B1C0AF6CB2CD',1.79815936045851302148e+09);
CREATE TABLE strangers (device TEXT PRIMARY KEY);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('outbox',1);
COMMIT;
