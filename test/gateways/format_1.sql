PRAGMA application_id = 1162368851;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE accounts (
    sensor TEXT PRIMARY KEY,
    account TEXT NOT NULL  -- JSON: the fields of `Account`
) WITHOUT ROWID;
INSERT INTO "accounts" VALUES('behind','{"heard_s":1750000205.0,"address":"application/orchard/device/a1b2c3d4e5f60002","newest_s":1750000121.0000002,"join":"00aa","resets":0,"sequence":0,"uploaded_bytes":2,"share":0.428,"share_s":1750000204.0,"asking":false,"asked_s":1750000200.0,"charged_s":1750000204.0,"charge":["rover",3.0,48.0,85.6],"held":0,"held_s":1750000200.0,"oldest_s":1750000200.0,"dropped":0,"harvested_j":0.0,"boot":"","dropped_mark":null,"harvested_mark_j":null}');
INSERT INTO "accounts" VALUES('full','{"heard_s":1750000200.0,"address":"","newest_s":-Infinity,"join":"","resets":0,"sequence":-1,"uploaded_bytes":0,"share":NaN,"share_s":-Infinity,"asking":false,"asked_s":-Infinity,"charged_s":-Infinity,"charge":null,"held":0,"held_s":1750000200.0,"oldest_s":1750000200.0,"dropped":0,"harvested_j":0.0,"boot":"","dropped_mark":null,"harvested_mark_j":null}');
INSERT INTO "accounts" VALUES('near','{"heard_s":1750000205.0,"address":"application/orchard/device/a1b2c3d4e5f60001","newest_s":1750000121.0000002,"join":"00aa","resets":0,"sequence":2,"uploaded_bytes":6,"share":0.1,"share_s":1750000062.0000002,"asking":true,"asked_s":1750000200.0,"charged_s":-Infinity,"charge":null,"held":0,"held_s":1750000200.0,"oldest_s":1750000200.0,"dropped":0,"harvested_j":0.0,"boot":"","dropped_mark":null,"harvested_mark_j":null}');
CREATE TABLE counts (
    fate TEXT PRIMARY KEY,
    events INTEGER NOT NULL
);
INSERT INTO "counts" VALUES('stored_status',2);
INSERT INTO "counts" VALUES('skipped_unknown_device',1);
INSERT INTO "counts" VALUES('stored_reading',4);
CREATE TABLE meta (
    key TEXT PRIMARY KEY,  -- source
    value TEXT NOT NULL    -- JSON
);
INSERT INTO "meta" VALUES('source','"7d4069694ed72bfc"');
CREATE TABLE outbox (
    serial INTEGER PRIMARY KEY AUTOINCREMENT,
    readings TEXT NOT NULL  -- JSON: the fields of `Readings`
);
INSERT INTO "outbox" VALUES(2,'{"time_s":1750000205.0,"sensor_id":"near","rover":"","session":"00aa","first_sequence":2,"reading_bytes":2,"ages_s":[83.99999976158142],"values":[22.0],"payloads":["{\"port\":2,\"data\":\"MjI=\",\"decoded\":{\"value\":22}}"]}');
INSERT INTO "outbox" VALUES(3,'{"time_s":1750000205.0,"sensor_id":"behind","rover":"","session":"00aa","first_sequence":0,"reading_bytes":2,"ages_s":[83.99999976158142],"values":[30.0],"payloads":["{\"port\":2,\"data\":\"MzA=\",\"decoded\":{\"value\":30}}"]}');
CREATE TABLE seen (
    sensor TEXT NOT NULL,
    joined TEXT NOT NULL,
    sequence INTEGER NOT NULL,
    resets INTEGER NOT NULL,  -- of the counter, within this join
    digest BLOB NOT NULL,
    time_s REAL,              -- NULL if it cannot tell one copy from another
    PRIMARY KEY (sensor, joined, sequence, resets)
) WITHOUT ROWID;
INSERT INTO "seen" VALUES('behind','00aa',0,0,X'DC7CA678593D1ED6',1.75000012100000023836e+09);
INSERT INTO "seen" VALUES('near','00aa',0,0,X'C0E4E3B8325FC37B',1.75000000100000023843e+09);
INSERT INTO "seen" VALUES('near','00aa',1,0,X'07B58EEC7117FBFA',1.75000006100000023842e+09);
INSERT INTO "seen" VALUES('near','00aa',2,0,X'4968B1C0AF6CB2CD',1.75000012100000023836e+09);
CREATE TABLE strangers (device TEXT PRIMARY KEY);
INSERT INTO "strangers" VALUES('ffffffffffffffff');
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('outbox',3);
COMMIT;
