-- The station of a simulated fleet survey, cut short in a blackout. Never edit it.
BEGIN TRANSACTION;
CREATE TABLE memory (key TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "memory" VALUES('radio','{"epoch":"54e99a7806f1","beacons":23,"peers":{"ALPHA":{"epoch":"4775e2eb4539","taken":5,"stopped_at":0,"beacon":44,"latest":15,"outbox":[]},"BRAVO":{"epoch":"3c6346550660","taken":3,"stopped_at":0,"beacon":46,"latest":0,"outbox":[]}}}');
CREATE TABLE missions (
    id INTEGER PRIMARY KEY,
    after_record INTEGER NOT NULL,
    settings TEXT NOT NULL,
    summary TEXT NOT NULL,
    checkpoint TEXT NOT NULL
);
INSERT INTO "missions" VALUES(1,47,'{"kind":"survey","area":{"type":"Polygon","coordinates":[[[-80.912,35.436],[-80.9114,35.436],[-80.9114,35.4364],[-80.912,35.4364],[-80.912,35.436]]]},"water":{"type":"Polygon","coordinates":[[[-80.9125,35.4355],[-80.911,35.4355],[-80.911,35.437],[-80.9125,35.437],[-80.9125,35.4355]]]},"exclude":[],"method":"paper","lines":null,"spacing_m":null,"heading_deg":null,"minutes":10.0,"speed_mps":null,"margin_m":5.0,"shore_is_zero":true,"variogram":null,"noise_sd_m":0.05,"waypoints":12,"cycles":6,"replan_offset":2,"boats":{"ALPHA":{"speed_mps":null,"noise_sd_m":null}},"link_lost":"home","boat_lost_s":180.0}','{"id":1,"kind":"survey","status":"running","state":"surveying","cause":"planned","progress":{"fraction":0.1,"left_s":540,"plans":1,"sailed_m":0,"shoals":0,"boats":{"ALPHA":"working"},"live_map":null},"results":null}','{"director":{"plans":1,"planned_for":["ALPHA"],"duties":{"ALPHA":{"home":[-80.912041,35.436496],"speed_mps":0.7,"given":[[-80.91177835,35.43633002],[-80.91147091,35.43633328],[-80.91162034,35.43632863],[-80.911899,35.43620328],[-80.91149843,35.43620077]],"ahead":[[-80.91149843,35.43620077],[-80.91147185,35.43606705],[-80.91177911,35.4360748],[-80.91192846,35.43606958],[-80.91162228,35.43607132],[-80.91169772,35.43620307],[-80.91192934,35.43633346],[-80.912041,35.436496]]}}},"water":{"home":[-80.91204100000002,35.43649600000001],"shoal_radius_m":9.8,"shoals":[],"track":[]},"standings":{"ALPHA":[-80.911798,35.43634,0]},"left_s":540}');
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
INSERT INTO "records" VALUES(2,1,0.464,1651845600.464,0,'radio','device_health',1,'{"device":"radio","health":"ok","reason":""}');
INSERT INTO "records" VALUES(6,1,1.0,1651845601.0,0,'radio','link_changed',1,'{"node":"BRAVO","up":true}');
INSERT INTO "records" VALUES(47,1,13.8669,1651845613.8669,0,'mission','mission_changed',1,'{"mission":1,"status":"running","state":"surveying","cause":"planned"}');
INSERT INTO "records" VALUES(240,1,47.7616,1651845647.7616,0,'ALPHA','sounding',1,'{"lat_deg":35.4363917,"lon_deg":-80.9118866,"range_m":3.441,"draft_m":0.1,"confidence":1.0,"utc_s":1651845646.3}');
INSERT INTO "records" VALUES(273,1,59.0952,1651845659.0952,0,'ALPHA','received',0,'{"command":"STATE","number":55,"fields":{"lat_deg":35.43634,"lon_deg":-80.911798,"course_deg":129,"speed_mps":0.7,"cruise_mps":0.7,"battery_v":16.5,"range_m":3450,"status":"running","reached":0,"undelivered":12,"left_s":555}}');
INSERT INTO "records" VALUES(291,1,77.25,1651845677.25,0,'risk','risk_levels',0,'{"total":0.0,"risks":{"devices":0.0,"journal":0.0}}');
CREATE TABLE runs (
    id INTEGER PRIMARY KEY,
    node TEXT NOT NULL,
    version TEXT NOT NULL,
    config TEXT NOT NULL
);
INSERT INTO "runs" VALUES(1,'ONSHORE','0.1.0','{"node": {"name": "ONSHORE", "state_dir": "state"}}');
CREATE INDEX events ON records (type) WHERE event;
COMMIT;
PRAGMA application_id = 1196574018;
PRAGMA user_version = 2;
