-- A spool in format 1, with one sample waiting and an older one rejected. Every later release must open it.
PRAGMA application_id = 0x4D424354;
PRAGMA user_version = 1;
CREATE TABLE route (only INTEGER PRIMARY KEY CHECK (only = 1), url TEXT NOT NULL, has_query INTEGER NOT NULL,
    format TEXT NOT NULL, ca TEXT);
CREATE TABLE queue (seq INTEGER PRIMARY KEY AUTOINCREMENT, time INTEGER NOT NULL, device TEXT NOT NULL,
    id INTEGER NOT NULL, jsonl TEXT NOT NULL, influx TEXT NOT NULL);
CREATE TABLE rejected (seq INTEGER PRIMARY KEY, time INTEGER NOT NULL, device TEXT NOT NULL, id INTEGER NOT NULL,
    jsonl TEXT NOT NULL, influx TEXT NOT NULL, reason TEXT NOT NULL);
INSERT INTO route VALUES (1, 'http://127.0.0.1:1/in', 0, 'jsonl', NULL);
INSERT INTO rejected VALUES (1, 1767225600000, 'm', 1,
    '{"time":"2026-01-01T00:00:00.000Z","device":"m","id":1,"values":{"v":1},"errors":{}}',
    'modbus,device=m,id=1 v=1 1767225600000000000', 'HTTP 400');
INSERT INTO queue VALUES (2, 1767225601000, 'm', 1,
    '{"time":"2026-01-01T00:00:01.000Z","device":"m","id":1,"values":{"v":2},"errors":{}}',
    'modbus,device=m,id=1 v=2 1767225601000000000');
