-- A store as version 1 writes it. Every later release must open it whole, so this file never changes.
PRAGMA user_version = 1;
CREATE TABLE messages (number INTEGER PRIMARY KEY, lane INTEGER NOT NULL, rank INTEGER NOT NULL,
                       retain INTEGER NOT NULL, topic TEXT NOT NULL, payload TEXT NOT NULL);
CREATE INDEX messages_by_lane ON messages (lane, number);
CREATE TABLE devices (name TEXT PRIMARY KEY, memory TEXT NOT NULL);
CREATE TABLE counters (name TEXT PRIMARY KEY, value INTEGER NOT NULL) WITHOUT ROWID;

INSERT INTO counters VALUES ('untold_drops', 7);
INSERT INTO messages VALUES
(41, 0, 0, 0, 'robot2mqtt/lfin0000000001/event', '{"id":"old-41","time":"2026-03-01T12:00:00.000Z","device":"lfin0000000001","device_type":"novabot-mower","event_type":"online"}'),
(42, 1, 0, 0, 'robot2mqtt/lfin0000000001/history', '{"device":"lfin0000000001","device_type":"novabot-mower","time":"2026-03-01T12:00:01.000Z","battery_percent":61}'),
(43, 0, 1, 0, 'robot2mqtt/lfin0000000001/event', '{"id":"old-43","time":"2026-03-01T12:00:02.000Z","device":"lfin0000000001","device_type":"novabot-mower","event_type":"alert_raised","code":"button_stop","name":"stop_button_pressed","severity":"error","message":"The stop button is down; release it.","since":"2026-03-01T12:00:02.000Z"}'),
(44, 0, 2, 1, 'robot2mqtt/sold-dog/availability', 'offline'),
(45, 0, 0, 0, 'robot2mqtt/dog/command/result', '{"id":"dusk-1","command":"lights","result":"unconfirmed","reason":"the gateway is stopping"}'),
(46, 0, 2, 1, 'homeassistant/device/robot2mqtt_scrapped-dog/config', '');
INSERT INTO devices VALUES
('lfin0000000001', '{"codec":"novabot","device_type":"novabot-mower","serial":"LFIN0000000001","online":false,"offline_told":true,"activity":"working","seen":["activity","battery_percent"],"alerts_time_ms":1772366402000,"alerts":[{"code":"button_stop","name":"stop_button_pressed","severity":"error","message":"The stop button is down; release it.","scope":"button_stop","since_ms":1772366402000}],"state_time_ms":1772366403000,"state":{"activity":"working","battery_percent":60},"homeassistant":{"prefix":"old-home","lacking":["send_start"]}}'),
-- The id dusk-1 and the id 7, both of the device dog.
('command ids', '87288fb6c67f4658 209147ab5fafded4 ');
