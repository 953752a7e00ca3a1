PRAGMA application_id = 1347702354;
PRAGMA user_version = 1;
PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE pages (
    id INTEGER PRIMARY KEY, partner TEXT NOT NULL, content TEXT NOT NULL, path TEXT NOT NULL,
    UNIQUE (partner, content, path));
INSERT INTO pages VALUES(1,'gp','','');
INSERT INTO pages VALUES(2,'gp','/c/','/c/page');
CREATE TABLE targets (id INTEGER PRIMARY KEY, target TEXT NOT NULL UNIQUE);
INSERT INTO targets VALUES(1,'');
INSERT INTO targets VALUES(2,'/c/talk.mp3');
CREATE TABLE members (id INTEGER PRIMARY KEY, member TEXT NOT NULL UNIQUE);
INSERT INTO members VALUES(1,'D7b5nt-ac5Y0omADk0YUZQ');
INSERT INTO members VALUES(2,'VVwvpdgbXrVulfrzx7TfBg');
CREATE TABLE profiles (
    id INTEGER PRIMARY KEY, specialty TEXT NOT NULL, seniority TEXT NOT NULL, country TEXT NOT NULL,
    doctor TEXT NOT NULL, -- 'Yes', 'No' or ''
    tags TEXT NOT NULL,   -- the groups, as a JSON list
    UNIQUE (specialty, seniority, country, doctor, tags));
INSERT INTO profiles VALUES(1,'Pédiatrie','Consultant','GB','Yes','["50-59","north"]');
CREATE TABLE events (
    id BLOB PRIMARY KEY,   -- the bytes of a hexadecimal ID; any other as text
    time INTEGER NOT NULL, -- milliseconds since 1970
    type INTEGER NOT NULL, -- 0 login, 1 impression, 2 click
    page INTEGER NOT NULL REFERENCES pages,
    member INTEGER NOT NULL REFERENCES members,
    profile INTEGER NOT NULL REFERENCES profiles,
    target INTEGER NOT NULL REFERENCES targets
) WITHOUT ROWID;
INSERT INTO events VALUES(X'01a297f090d8ad2b7b68420524904b93',1797845455064,0,1,1,1,1);
INSERT INTO events VALUES(X'01a297f090ddad2b7b68420524904b94',1797845455069,0,1,2,1,1);
INSERT INTO events VALUES(X'01a297f090e0ad2b7b68420524904b95',1797845455072,1,2,1,1,1);
INSERT INTO events VALUES(X'01a297f090e2ad2b7b68420524904b96',1797845455074,2,2,1,1,2);
CREATE VIEW event_log AS
SELECT CASE typeof(e.id) WHEN 'blob' THEN lower(hex(e.id)) ELSE e.id END AS id,
    strftime('%Y-%m-%dT%H:%M:%fZ', e.time / 1000.0, 'unixepoch') AS time,
    CASE e.type WHEN 0 THEN 'login' WHEN 1 THEN 'impression' WHEN 2 THEN 'click' END AS type,
    partner, nullif(content, '') AS content, nullif(path, '') AS path, members.member AS member,
    nullif(targets.target, '') AS target, nullif(specialty, '') AS specialty,
    nullif(seniority, '') AS seniority, nullif(country, '') AS country,
    CASE doctor WHEN 'Yes' THEN 1 WHEN 'No' THEN 0 END AS doctor, nullif(tags, '') AS "groups"
FROM events AS e
JOIN pages ON pages.id = e.page
JOIN members ON members.id = e.member
JOIN profiles ON profiles.id = e.profile
JOIN targets ON targets.id = e.target;
COMMIT;
