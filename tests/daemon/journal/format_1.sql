-- A simulated survey, cut short after one leg, with one record of each type. Never edit it.
BEGIN TRANSACTION;
CREATE TABLE missions (
    id INTEGER PRIMARY KEY,
    after_record INTEGER NOT NULL,
    settings TEXT NOT NULL,
    summary TEXT NOT NULL,
    checkpoint TEXT NOT NULL
);
INSERT INTO "missions" VALUES(1,337,'{"kind":"survey","area":{"type":"Polygon","coordinates":[[[-80.912224,35.436325],[-80.912069,35.436596],[-80.911831,35.436805],[-80.911452,35.436495],[-80.912048,35.43599],[-80.912202,35.436124],[-80.912224,35.436325]]]},"water":null,"exclude":[],"method":"lawnmower","lines":null,"spacing_m":10.0,"heading_deg":null,"minutes":null,"speed_mps":null,"margin_m":5.0,"shore_is_zero":false}','{"id":1,"kind":"survey","status":"running","state":"transit","cause":"leg_done","progress":{"fraction":0.149,"legs_done":1,"legs_left":3,"sounded_m":32,"skipped_m":0,"shoals":0,"elapsed_s":47},"results":null}','{"legs":[[[-80.91172668954191,35.43664196107542],[-80.9121518267429,35.43628173537199]],[[-80.91213883193367,35.43616300915148],[-80.91164878158635,35.436578236917896]],[[-80.91157087375356,35.43651451270945],[-80.91207129065673,35.43609050145131]]],"tally":{"legs_done":1,"sounded_m":32.33514563509941,"skipped_m":2.1316282072803006e-14,"elapsed_s":46.79999999999987},"water":{"home":[-80.91204022026251,35.43649568422968],"shoal_radius_m":8.0,"shoals":[],"track":[[-80.91204104624693,35.4364961168625],[-80.91203396480569,35.43651731586998],[-80.911823866902,35.43668733135465]]}}');
CREATE TABLE records (
    id INTEGER PRIMARY KEY,
    run INTEGER NOT NULL,
    time_s REAL NOT NULL,
    wall_s REAL NOT NULL,
    wall_trusted INTEGER NOT NULL,
    source TEXT NOT NULL,
    type TEXT NOT NULL,
    event INTEGER NOT NULL,
    data TEXT NOT NULL
);
INSERT INTO "records" VALUES(48,1,1.5029,1651845601.5029,1,'control','device_health',1,'{"device":"control","health":"ok","reason":""}');
INSERT INTO "records" VALUES(73,1,2.0,1651845602.0,1,'risk','response_changed',1,'{"response":"low_battery","active":false,"risk":0.164,"reason":"battery 92% (16.5 V); 15% is needed for 0 m home and the reserve"}');
INSERT INTO "records" VALUES(2360,1,44.0,1651845644.0,1,'vehicle','way_home',0,'{"distance_m":22.6}');
INSERT INTO "records" VALUES(2839,1,52.7133,1651845652.7133,1,'vehicle','pose',0,'{"lat_deg":35.43668642,"lon_deg":-80.91182485,"east_m":19.536,"north_m":21.053,"east_mps":0.446,"north_mps":0.501,"heading_deg":37.032,"turn_radps":-0.0206}');
INSERT INTO "records" VALUES(2846,1,52.914,1651845652.914,1,'ahrs','filter_status',0,'{"state":2,"flags":0}');
INSERT INTO "records" VALUES(2877,1,53.4278,1651845653.4278,1,'soundings','sounding',1,'{"lat_deg":35.43668648,"lon_deg":-80.91181721,"range_m":1.348,"draft_m":0.1,"confidence":1.0}');
INSERT INTO "records" VALUES(2878,1,53.5,1651845653.5,1,'risk','risk_levels',0,'{"total":0.17,"risks":{"devices":0.0,"journal":0.0,"navigation":0.0,"battery":0.17,"shoaling":0.0,"geofence":0.0}}');
INSERT INTO "records" VALUES(2884,1,53.5492,1651845653.5492,1,'gnss','fix',0,'{"lat_deg":35.43668666666667,"lon_deg":-80.91181666666667,"speed_mps":0.6533444444444445,"course_deg":49.4,"altitude_m":null,"accuracy_m":null,"hdop":null,"satellites":null,"time_of_day_s":50453.0,"utc_s":1651845653.0,"sentence":"RMC"}');
INSERT INTO "records" VALUES(2888,1,53.6278,1651845653.6278,1,'sonar','depth',0,'{"range_m":1.369,"confidence":1.0,"offset_m":null,"sentence":null}');
INSERT INTO "records" VALUES(2889,1,53.7133,1651845653.7133,1,'ahrs','angular_rate',0,'{"roll_radps":0.03839659,"pitch_radps":-0.0472881,"yaw_radps":-0.03434364}');
INSERT INTO "records" VALUES(2890,1,53.7133,1651845653.7133,1,'ahrs','attitude',0,'{"roll_rad":0.02276141,"pitch_rad":-0.01902007,"yaw_rad":0.75721502}');
INSERT INTO "records" VALUES(2891,1,53.7133,1651845653.7133,1,'ahrs','heading',0,'{"heading_deg":43.385225,"magnetic":true,"sensor_deg":null,"sentence":null}');
INSERT INTO "records" VALUES(2892,1,53.7133,1651845653.7133,1,'vehicle','thrust',0,'{"left_n":8.073,"right_n":9.253}');
INSERT INTO "records" VALUES(2893,1,53.75,1651845653.75,1,'mission','mission_changed',1,'{"mission":1,"status":"running","state":"transit","cause":"leg_done"}');
INSERT INTO "records" VALUES(2894,1,53.7566,1651845653.7566,1,'control','manual_switch',0,'{"manual":false}');
INSERT INTO "records" VALUES(2895,1,53.7566,1651845653.7566,1,'control','battery',0,'{"voltage_v":16.5}');
INSERT INTO "records" VALUES(2896,1,53.8,1651845653.8,1,'authority','authority_changed',1,'{"rank":null,"holder":null}');
CREATE TABLE runs (
    id INTEGER PRIMARY KEY,
    node TEXT NOT NULL,
    version TEXT NOT NULL,
    config TEXT NOT NULL
);
INSERT INTO "runs" VALUES(1,'ALPHA','0.1.0','{"node": {"name": "ALPHA", "state_dir": "state"}}');
CREATE INDEX events ON records (type) WHERE event;
COMMIT;
PRAGMA application_id = 1196574018;
PRAGMA user_version = 1;
