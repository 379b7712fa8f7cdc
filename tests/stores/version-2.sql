-- A store as version 2 writes it. Every later release must open it whole, so this file never changes.
PRAGMA user_version = 2;
CREATE TABLE queues (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, expendable INTEGER NOT NULL,
                     untold_drops INTEGER NOT NULL);
CREATE TABLE messages (number INTEGER PRIMARY KEY, queue INTEGER NOT NULL, rank INTEGER NOT NULL,
                       retain INTEGER NOT NULL, topic TEXT NOT NULL, payload TEXT NOT NULL);
CREATE INDEX messages_by_queue ON messages (queue);
CREATE INDEX messages_by_topic ON messages (queue, topic);
CREATE TABLE devices (name TEXT PRIMARY KEY, snapshot TEXT NOT NULL);
CREATE TABLE keys (name TEXT PRIMARY KEY, value TEXT NOT NULL);

INSERT INTO queues VALUES (0, 'events', 0, 7), (1, 'history', 1, 0);
INSERT INTO messages VALUES
(41, 0, 0, 0, 'robot2mqtt/lfin0000000001/event', '{"id":"old-41","time":"2026-03-01T12:00:00.000Z","device":"lfin0000000001","device_type":"novabot-mower","event_type":"online"}'),
(42, 1, 0, 0, 'robot2mqtt/lfin0000000001/history', '{"device":"lfin0000000001","device_type":"novabot-mower","time":"2026-03-01T12:00:01.000Z","battery_percent":61}'),
(43, 0, 1, 0, 'robot2mqtt/lfin0000000001/event', '{"id":"old-43","time":"2026-03-01T12:00:02.000Z","device":"lfin0000000001","device_type":"novabot-mower","event_type":"alert_raised","code":"button_stop","name":"stop_button_pressed","severity":"error","message":"The stop button is down; release it.","since":"2026-03-01T12:00:02.000Z"}'),
(44, 0, 2, 1, 'robot2mqtt/sold-dog/availability', 'offline'),
(45, 0, 0, 0, 'robot2mqtt/dog/command/result', '{"id":"dusk-1","command":"lights","result":"unconfirmed","reason":"the gateway is stopping"}'),
(46, 0, 2, 1, 'homeassistant/device/robot2mqtt_scrapped-dog/config', '');
INSERT INTO devices VALUES
('lfin0000000001', '{"codec":"novabot","device_type":"novabot-mower","serial":"LFIN0000000001","online":false,"offline_told":true,"activity":"working","seen":["activity","battery_percent"],"alerts_time_ms":1772366402000,"alerts":[{"code":"button_stop","name":"stop_button_pressed","severity":"error","message":"The stop button is down; release it.","scope":"button_stop","since_ms":1772366402000}],"state_time_ms":1772366403000,"state":{"activity":"working","battery_percent":60},"homeassistant":{"prefix":"old-home","lacking":["send_start"]}}');
-- The id dusk-1 and the id 7, both of the device dog.
INSERT INTO keys VALUES ('command id 87288fb6c67f4658', '1'), ('command id 209147ab5fafded4', '2');
