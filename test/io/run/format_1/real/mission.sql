PRAGMA application_id = 1162368851;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE charges (
    time_s REAL NOT NULL,  -- when it ended
    sensor INTEGER NOT NULL REFERENCES sensors,
    rover TEXT NOT NULL,
    duration_s REAL NOT NULL,
    energy_j REAL,
    level_j REAL,
    UNIQUE (sensor, time_s, rover)
);
CREATE TABLE events (
    time_s REAL NOT NULL,
    kind TEXT NOT NULL,
    text TEXT NOT NULL,
    UNIQUE (time_s, kind, text)
);
CREATE TABLE meta (
    key TEXT PRIMARY KEY,  -- scenario, engine, state, version, setup, start_s, order
    value TEXT NOT NULL    -- JSON
);
INSERT INTO "meta" VALUES('engine','"ros"');
INSERT INTO "meta" VALUES('setup','{"rover": "builtin", "part": ""}');
INSERT INTO "meta" VALUES('scenario','{"name": "yard", "duration_s": 3600, "gateway": {"broker": "mqtt://127.0.0.1:56665", "kind": "chirpstack", "value_field": "value", "max_readings_per_minute": 6000, "prefix": "ehwsn", "downlinks": true, "downlink_port": 77, "baud": 115200, "battery": {"cells": 1, "from_network": true, "groups": []}}, "sensor_defaults": {"capacity_j": 200, "initial_charge": [0.1, 0.9], "request_below": 0.3, "restart_above": 0.05, "store_efficiency": 0.95, "leak_per_day": 0.02, "panel_w": 0.045, "sunlight": 1, "idle_w": 0.003, "sample_j": 0.2, "sample_period_s": 300, "reading_bytes": 32, "buffer_bytes": 16384, "backlog_s": 21600}, "sensors": [{"id": "near", "x": 3.0, "y": 8.0, "initial_charge": 0.1, "device": "A1B2C3D4E5F60001"}, {"id": "behind", "x": 22.0, "y": 0.0, "initial_charge": 0.2, "device": "A1B2C3D4E5F60002"}, {"id": "full", "x": 25.0, "y": -10.0, "initial_charge": 0.9, "device": "A1B2C3D4E5F60003"}], "site": {"boundary": [[-10.0, -15.0], [35.0, -15.0], [35.0, 15.0], [-10.0, 15.0]], "depot": [0.0, 0.0], "obstacles": [{"name": "barn", "corners": [[8.0, -4.0], [14.0, -4.0], [14.0, 4.0], [8.0, 4.0]]}], "clearance_m": 0.5, "sensor_radius_m": 0, "sojourn_sites": []}, "format": 1, "seed": 1, "weather": {"start_day": 100, "start_hour": 8, "clearness": 0.65, "latitude": 45.0}, "radio": [{"range_m": 20, "bytes_per_s": 31250, "power_w": 0.17}, {"range_m": 50, "bytes_per_s": 2400, "power_w": 0.22}, {"range_m": 120, "bytes_per_s": 1200, "power_w": 0.3}], "rover": {"role": "both", "name": "rover", "radius_m": 0.3, "speed_mps": 1.5, "accel_mps2": 1, "turn_rate_radps": 1, "settle_s": 3, "idle_w": 20, "drive_j_per_m": 30, "battery_j": 972000, "reserve": 0.15, "dock_w": 67.5, "position_error_m": 0.3, "interface": {"cmd_vel_topic": "cmd_vel", "cmd_vel_type": "auto", "odom_topic": "odom", "pose_source": "odom", "pose_topic": "amcl_pose", "navsat_topic": "gps/fix", "tf_topic": "/tf", "map_frame": "map", "base_frame": "base_link", "battery_topic": "battery_state", "scan_topic": "scan", "scan_pose": [0, 0, 0], "nav2_action": "navigate_to_pose", "nav2_via_corners": true, "nav2_grace_s": 60, "pose_timeout_s": 0.35, "dispatcher_timeout_s": 0.4, "scan_timeout_s": 1, "dead_reckoning_m": 3}}, "charger": {"range_m": 2, "power_w": 40, "efficiency": 0.4}, "tours": {"margin": 0.05, "rest_s": 60, "clusters": 5, "collect_every_s": 21600, "collect_share": 0.25, "charging_policy": "look_ahead", "collection_policy": "joint"}, "schedulers": {"stray": 0.2}}');
INSERT INTO "meta" VALUES('version','"0.1.0"');
INSERT INTO "meta" VALUES('start_s','1798159357.9537168');
INSERT INTO "meta" VALUES('order','"running"');
INSERT INTO "meta" VALUES('state','"interrupted"');
CREATE TABLE readings (
    upload INTEGER NOT NULL REFERENCES uploads,
    sequence INTEGER NOT NULL,
    time_s REAL NOT NULL,  -- negative if it was waiting when the mission began
    value REAL,
    payload TEXT,
    PRIMARY KEY (upload, sequence)
) WITHOUT ROWID;
INSERT INTO "readings" VALUES(1,0,0.505,20.0,'{"port":2,"data":"MjA=","decoded":{"value":20}}');
INSERT INTO "readings" VALUES(1,1,1.505,21.0,'{"port":2,"data":"MjE=","decoded":{"value":21}}');
INSERT INTO "readings" VALUES(1,2,2.505,22.0,'{"port":2,"data":"MjI=","decoded":{"value":22}}');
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
INSERT INTO "sensor_history" VALUES(0,0.0,0,20.0,0,0.0,2304,2304,0);
INSERT INTO "sensor_history" VALUES(0,0.0,1,40.0,0,0.0,2304,2304,0);
INSERT INTO "sensor_history" VALUES(0,0.0,2,180.0,0,0.0,2304,2304,0);
INSERT INTO "sensor_history" VALUES(0,5.020511,0,2.00489801173838735328e+01,0,0.0,2304,2304,0);
INSERT INTO "sensor_history" VALUES(0,5.020511,1,4.00489568742773940348e+01,0,0.0,2304,2304,0);
INSERT INTO "sensor_history" VALUES(0,5.020511,2,1.800487941725320411e+02,0,0.0,2304,2304,0);
INSERT INTO "sensor_history" VALUES(1,0.020511,0,NULL,0,0.0,0,0,0);
INSERT INTO "sensor_history" VALUES(1,0.020511,1,NULL,0,0.0,0,0,0);
INSERT INTO "sensor_history" VALUES(1,0.020511,2,NULL,0,0.0,0,0,0);
INSERT INTO "sensor_history" VALUES(1,5.020511,0,160.0,0,0.0,0,6,0);
INSERT INTO "sensor_history" VALUES(1,5.020511,1,NULL,0,0.0,0,0,0);
INSERT INTO "sensor_history" VALUES(1,5.020511,2,NULL,0,0.0,0,0,0);
CREATE TABLE sensors (
    sensor INTEGER PRIMARY KEY,
    id TEXT NOT NULL UNIQUE,
    x REAL NOT NULL,
    y REAL NOT NULL
);
INSERT INTO "sensors" VALUES(0,'near',3.0,8.0);
INSERT INTO "sensors" VALUES(1,'behind',22.0,0.0);
INSERT INTO "sensors" VALUES(2,'full',25.0,-10.0);
CREATE TABLE tours (
    rover TEXT NOT NULL,
    tour INTEGER NOT NULL,
    start_s REAL NOT NULL,
    deadline_s REAL NOT NULL,
    end_s REAL,  -- NULL while it is under way
    revisions INTEGER NOT NULL,
    PRIMARY KEY (rover, tour)
);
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
INSERT INTO "track" VALUES('rover',0.052229,0.0,0.0,0.0,972000.0,0.0,'idle','');
INSERT INTO "track" VALUES('rover',9.051619,0.0,0.0,0.0,972000.0,0.0,'idle','');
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
INSERT INTO "uploads" VALUES(1,3.521215,0,'00aa',0,2,'',2,6,3.521215);
CREATE UNIQUE INDEX numbered ON uploads (sensor, session, last_sequence);
CREATE INDEX carried ON uploads (rover) WHERE delivered_s IS NULL;
COMMIT;
