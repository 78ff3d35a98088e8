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
INSERT INTO "charges" VALUES(34.0,1,'rover',11.0,176.0,199.9991296);
CREATE TABLE events (
    time_s REAL NOT NULL,
    kind TEXT NOT NULL,
    text TEXT NOT NULL,
    UNIQUE (time_s, kind, text)
);
INSERT INTO "events" VALUES(35.0,'pause','the operator called pause');
INSERT INTO "events" VALUES(35.0,'held','the rover stopped: the mission is paused');
CREATE TABLE meta (
    key TEXT PRIMARY KEY,  -- scenario, engine, state, version, setup, start_s, order
    value TEXT NOT NULL    -- JSON
);
INSERT INTO "meta" VALUES('engine','"ros"');
INSERT INTO "meta" VALUES('setup','{"rover": "builtin", "part": ""}');
INSERT INTO "meta" VALUES('scenario','{"name": "yard", "duration_s": 300, "sensor_defaults": {"backlog_s": 1500, "capacity_j": 200, "initial_charge": [0.1, 0.9], "request_below": 0.3, "restart_above": 0.05, "store_efficiency": 0.95, "leak_per_day": 0.02, "panel_w": 0.045, "sunlight": 1, "idle_w": 0.003, "sample_j": 0.2, "sample_period_s": 300, "reading_bytes": 32, "buffer_bytes": 16384}, "sensors": [{"id": "near", "x": 3.0, "y": 8.0, "initial_charge": 0.1}, {"id": "behind", "x": 22.0, "y": 0.0, "initial_charge": 0.2}, {"id": "full", "x": 25.0, "y": -10.0, "initial_charge": 0.9}], "site": {"boundary": [[-10.0, -15.0], [35.0, -15.0], [35.0, 15.0], [-10.0, 15.0]], "depot": [0.0, 0.0], "obstacles": [{"name": "barn", "corners": [[8.0, -4.0], [14.0, -4.0], [14.0, 4.0], [8.0, 4.0]]}], "clearance_m": 0.5, "sensor_radius_m": 0, "sojourn_sites": []}, "format": 1, "seed": 1, "weather": {"start_day": 100, "start_hour": 8, "clearness": 0.65, "latitude": 45.0}, "radio": [{"range_m": 20, "bytes_per_s": 31250, "power_w": 0.17}, {"range_m": 50, "bytes_per_s": 2400, "power_w": 0.22}, {"range_m": 120, "bytes_per_s": 1200, "power_w": 0.3}], "rover": {"role": "both", "name": "rover", "radius_m": 0.3, "speed_mps": 1.5, "accel_mps2": 1, "turn_rate_radps": 1, "settle_s": 3, "idle_w": 20, "drive_j_per_m": 30, "battery_j": 972000, "reserve": 0.15, "dock_w": 67.5, "position_error_m": 0.3, "interface": {"cmd_vel_topic": "cmd_vel", "cmd_vel_type": "auto", "odom_topic": "odom", "pose_source": "odom", "pose_topic": "amcl_pose", "navsat_topic": "gps/fix", "tf_topic": "/tf", "map_frame": "map", "base_frame": "base_link", "battery_topic": "battery_state", "scan_topic": "scan", "scan_pose": [0, 0, 0], "nav2_action": "navigate_to_pose", "nav2_via_corners": true, "nav2_grace_s": 60, "pose_timeout_s": 0.35, "dispatcher_timeout_s": 0.4, "scan_timeout_s": 1, "dead_reckoning_m": 3}}, "charger": {"range_m": 2, "power_w": 40, "efficiency": 0.4}, "tours": {"margin": 0.05, "rest_s": 60, "clusters": 5, "collect_every_s": 21600, "collect_share": 0.25, "charging_policy": "look_ahead", "collection_policy": "joint"}, "schedulers": {"stray": 0.2}}');
INSERT INTO "meta" VALUES('version','"0.1.0"');
INSERT INTO "meta" VALUES('start_s','0.0');
INSERT INTO "meta" VALUES('order','"paused"');
INSERT INTO "meta" VALUES('state','"interrupted"');
CREATE TABLE readings (
    upload INTEGER NOT NULL REFERENCES uploads,
    sequence INTEGER NOT NULL,
    time_s REAL NOT NULL,  -- negative if it was waiting when the mission began
    value REAL,
    payload TEXT,
    PRIMARY KEY (upload, sequence)
) WITHOUT ROWID;
INSERT INTO "readings" VALUES(1,0,-1365.166,1.10635856337710603014e+01,NULL);
INSERT INTO "readings" VALUES(1,1,-1065.166,1.12275237484899221836e+01,NULL);
INSERT INTO "readings" VALUES(1,2,-765.166,1.13927289824954289796e+01,NULL);
INSERT INTO "readings" VALUES(1,3,-465.166,1.15591227070436843862e+01,NULL);
INSERT INTO "readings" VALUES(1,4,-165.166,1.1726625727733656745e+01,NULL);
INSERT INTO "readings" VALUES(2,0,-1370.321,1.13331325845075152618e+01,NULL);
INSERT INTO "readings" VALUES(2,1,-1070.321,1.14970482433224017169e+01,NULL);
INSERT INTO "readings" VALUES(2,2,-770.321,1.16622323672982517448e+01,NULL);
INSERT INTO "readings" VALUES(2,3,-470.321,1.18286063377383925403e+01,NULL);
INSERT INTO "readings" VALUES(2,4,-170.321,1.19960909696436814899e+01,NULL);
INSERT INTO "readings" VALUES(3,0,-1373.52,9.96847003070479154018e+00,NULL);
INSERT INTO "readings" VALUES(3,1,-1073.52,1.0132371739517834541e+01,NULL);
INSERT INTO "readings" VALUES(3,2,-773.52,1.0297542748788558242e+01,NULL);
INSERT INTO "readings" VALUES(3,3,-473.52,1.04639044460621803982e+01,NULL);
INSERT INTO "readings" VALUES(3,4,-173.52,1.06313776521809213451e+01,NULL);
CREATE TABLE requests (
    sensor INTEGER PRIMARY KEY REFERENCES sensors,
    time_s REAL NOT NULL,
    withdrawn INTEGER NOT NULL
);
INSERT INTO "requests" VALUES(0,0.0,0);
INSERT INTO "requests" VALUES(1,0.0,0);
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
INSERT INTO "sensor_history" VALUES(0,0.0,0,20.0,0,0.0,160,160,0);
INSERT INTO "sensor_history" VALUES(0,0.0,1,40.0,0,0.0,160,160,0);
INSERT INTO "sensor_history" VALUES(0,0.0,2,180.0,0,0.0,160,160,0);
INSERT INTO "sensor_history" VALUES(0,34.0,0,2.03317040817262864029e+01,0,0.0,160,160,0);
INSERT INTO "sensor_history" VALUES(0,34.0,1,4.03315466743188792957e+01,0,0.0,160,160,0);
INSERT INTO "sensor_history" VALUES(0,34.0,2,1.80330444822467029549e+02,0,0.0,160,160,0);
INSERT INTO "sensor_history" VALUES(1,0.0,0,20.0,0,0.0,160,160,0);
INSERT INTO "sensor_history" VALUES(1,0.0,1,40.0,0,0.0,160,160,0);
INSERT INTO "sensor_history" VALUES(1,0.0,2,180.0,0,0.0,160,160,0);
INSERT INTO "sensor_history" VALUES(1,34.0,0,2.03308331103678163742e+01,0,0.0,0,160,0);
INSERT INTO "sensor_history" VALUES(1,34.0,1,199.9991296,0,0.0,0,160,0);
INSERT INTO "sensor_history" VALUES(1,34.0,2,1.80329573853277622674e+02,0,0.0,0,160,0);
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
INSERT INTO "tours" VALUES('rover',1,0.0,300.0,NULL,0);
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
INSERT INTO "track" VALUES('rover',0.0,0.0,0.0,0.0,972000.0,0.0,'driving','behind');
INSERT INTO "track" VALUES('rover',1.0,1.10672140821731337934e-01,-5.80300512307986154914e-02,-5.11244558201937704389e-01,9.71976246356964111369e+05,0.0,'driving','behind');
INSERT INTO "track" VALUES('rover',2.0,9.67840613592407694731e-01,-0.572999458008883,-5.46381559380319625773e-01,9.71926247835159301795e+05,9.79913311281786159057e-01,'driving','behind');
INSERT INTO "track" VALUES('rover',3.0,2.25113806037940467064e+00,-1.3496230179105188629e+00,-5.42209176630550349074e-01,9.7186124396324157712e+05,2.47491326933312638658e+00,'driving','behind');
INSERT INTO "track" VALUES('rover',4.0,3.53681146171730675931e+00,-2.12230883194724739837e+00,-0.540512994955285,9.71796240091323852532e+05,3.9749132582445776407e+00,'driving','behind');
INSERT INTO "track" VALUES('rover',5.0,4.82309091784108812106e+00,-2.89398567769609060817e+00,-0.540326178995271,9.71731236219406127943e+05,5.47491325795450922697e+00,'driving','behind');
INSERT INTO "track" VALUES('rover',6.0,6.1093788338007586347e+00,-3.66564842558067516264e+00,-5.40387760083577806113e-01,9.71666232347488403355e+05,6.97491325794544181349e+00,'driving','behind');
INSERT INTO "track" VALUES('rover',7.0,7.4093036109373713316e+00,-4.38725799235856861457e+00,-3.17512509070367765495e-01,971601.576089859,8.4699041174733764592e+00,'driving','behind');
INSERT INTO "track" VALUES('rover',8.0,8.8681201286981750087e+00,-4.49650206636024485362e+00,-8.41865437971271723949e-03,9.71537499189376831023e+05,9.93297594637965630681e+00,'driving','behind');
INSERT INTO "track" VALUES('rover',9.0,1.0368108405167692609e+01,-4.50123018500388116791e+00,-1.1892628532603991432e-04,9.71472495317459106434e+05,1.143297566521128239e+01,'driving','behind');
INSERT INTO "track" VALUES('rover',10.0,1.18681082321138386959e+01,-4.50056891535930603254e+00,5.26761032901187247791e-04,9.71407491445541381846e+05,1.2932975660136998286e+01,'driving','behind');
INSERT INTO "track" VALUES('rover',11.0,1.33681081410561937157e+01,-4.50007390414215535656e+00,1.52001015489192960183e-04,9.71342487573623657257e+05,1.44329756597780551881e+01,'driving','behind');
INSERT INTO "track" VALUES('rover',12.0,1.47237214542315797416e+01,-4.32148570725882,4.61834821697283404162e-01,971281.017780304,1.58350603986863092131e+01,'driving','behind');
INSERT INTO "track" VALUES('rover',13.0,1.59223853718944852175e+01,-3.52165311867794317279e+00,5.88949673947556484598e-01,9.71217751979827880869e+05,1.725689566598844138e+01,'driving','behind');
INSERT INTO "track" VALUES('rover',14.0,1.71699253599146821618e+01,-2.68880101099135293551e+00,5.90435213131136893416e-01,9.71152748107910156281e+05,1.87568956002381845848e+01,'driving','behind');
INSERT INTO "track" VALUES('rover',15.0,1.84142183176282152601e+01,-1.85110627107571645844e+00,5.94082573266093594277e-01,9.71087744235992431605e+05,2.02568955593962805048e+01,'driving','behind');
INSERT INTO "track" VALUES('rover',16.0,1.96567129352690663779e+01,-1.01074505348936405368e+00,5.9498169149954249768e-01,9.71022740364074707017e+05,2.17568955556291818717e+01,'driving','behind');
INSERT INTO "track" VALUES('rover',17.0,2.06186139216300219341e+01,-3.59685779181644404989e-01,5.95023837403960142999e-01,970967.933177948,2.30684168367041095857e+01,'driving','behind');
INSERT INTO "track" VALUES('rover',18.0,2.10392587220765321372e+01,-7.49753311966039337477e-02,5.94994143765035787829e-01,9.70932650327682495155e+05,2.35165453351216839909e+01,'driving','behind');
INSERT INTO "track" VALUES('rover',19.0,2.11161682707302311712e+01,-2.29231843051871733707e-02,0.594972307329153,9.70909881591796875e+05,2.35165453351216839909e+01,'driving','behind');
INSERT INTO "track" VALUES('rover',22.0,2.11161682707302311712e+01,-2.29231843051871733707e-02,0.594972307329153,9.70849860191345214854e+05,2.35165453351216839909e+01,'driving','behind');
INSERT INTO "track" VALUES('rover',23.0,2.11161682707302311712e+01,-2.29231843051871733707e-02,0.594972307329153,9.70829872369766235309e+05,2.35165453351216839909e+01,'working','behind');
INSERT INTO "track" VALUES('rover',33.0,2.11161682707302311712e+01,-2.29231843051871733707e-02,0.594972307329153,9.70229890108108520511e+05,2.35165453351216839909e+01,'working','behind');
INSERT INTO "track" VALUES('rover',34.0,2.11161682707302311712e+01,-2.29231843051871733707e-02,0.594972307329153,9.70169868707656860365e+05,2.35165453351216839909e+01,'driving','near');
INSERT INTO "track" VALUES('rover',35.0,2.11161682707302311712e+01,-2.29231843051871733707e-02,1.59497230732915307171e+00,9.70149880886077880821e+05,2.35165453351216839909e+01,'driving','near');
INSERT INTO "track" VALUES('rover',44.0,2.11161682707302311712e+01,-2.29231843051871733707e-02,1.59497230732915307171e+00,9.6996987462043762207e+05,2.35165453351216839909e+01,'driving','near');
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
INSERT INTO "uploads" VALUES(1,34.0,0,'',0,4,'rover',32,160,NULL);
INSERT INTO "uploads" VALUES(2,34.0,1,'',0,4,'rover',32,160,NULL);
INSERT INTO "uploads" VALUES(3,34.0,2,'',0,4,'rover',32,160,NULL);
CREATE UNIQUE INDEX numbered ON uploads (sensor, session, last_sequence);
CREATE INDEX carried ON uploads (rover) WHERE delivered_s IS NULL;
COMMIT;
