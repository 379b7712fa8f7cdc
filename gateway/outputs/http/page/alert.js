// One alert with its minutes: what led up to it, where it was, and its flight recording.

import { robotLink, timeIn } from "./address.js";
import { charts, readTrends } from "./charts.js";
import { cached, html } from "./dom.js";
import { endOf, entryList, lasted } from "./entries.js";
import { withQuery } from "./gateway.js";
import { alertMarkers, layersOf, noPlace, readGround } from "./ground.js";
import { absence, readEntries } from "./logbook.js";
import { map, pointOf } from "./map.js";
import { alertNote, facts, panel } from "./parts.js";
import { MINUTE, moment } from "./time.js";

const [BEFORE, AFTER] = [30 * MINUTE, 5 * MINUTE];
const TELLING = ["motor_temperature_c", "battery_percent", "speed_mps", "driver_temperature_c", "battery_temperature_c", "cpu_temperature_c", "wifi_signal_percent"];

function recording(robot, alert) {
  if (!alert.recording) return html("p", { class: "faint" }, "No flight recording was saved. Only errors and worse get one, while the recorder is on.");
  if (!alert.recording_kept) return html("p", { class: "faint" }, "Its flight recording is no longer kept.");
  if (robot.hides_fields) return html("p", { class: "faint" }, `This robot hides fields, so its recording is not handed out here. It is ${alert.recording} on the gateway.`);
  return [
    html("a", { class: "button", href: withQuery("page/recording", { devices: robot.device, alert: alert.id }), download: alert.recording }, "Download the recording"),
    html("p", { class: "faint" }, "What the robot sent in the seconds round the alert, for robot2mqtt replay. It holds positions."),
  ];
}

function placePanel(robot, alert, entries) {
  const run = entries.find((entry) => entry.kind === "run" && entry.start <= alert.start && endOf(entry) >= alert.start);
  const ground = readGround(robot, run ? [run] : []);
  return panel(null, absence(ground, "the place") ?? cached(`place ${ground.version} ${alert.id}`, () => {
    const layers = layersOf(ground, run, [alert]);
    const frame = [layers.frame, "gps", "map"].find((each) => pointOf(alert, each));
    if (!frame) return noPlace();
    const markers = alertMarkers([alert], frame).map((marker) => ({ ...marker, href: undefined, label: "Here" }));
    return map({ ...(frame === layers.frame && layers), frame, markers, aspect: 16 / 10 });
  }));
}

export function alertView(robot, query) {
  const at = timeIn(query.at) ?? BEFORE;
  const range = { since: at - BEFORE, until: at + AFTER };
  const answer = readEntries("around", [robot.device], range);
  if (!answer.data) return absence(answer, "the minutes of an alert");
  const { entries } = answer.data;
  const alert = entries.filter((entry) => entry.kind === "alert" && (!query.code || entry.code === query.code))
    .sort((a, b) => Math.abs(a.start - at) - Math.abs(b.start - at))[0];
  if (!alert) return html("p", { class: "faint" }, "The logbook has no such alert at that time.");

  const ofItsPart = robot.fields.filter((field) => alert.count === 1 && field.part && field.part === alert.component && field.unit === "°C");
  const names = [...ofItsPart.map((field) => field.name), ...TELLING];
  const gps = pointOf(alert, "gps");
  return [
    alertNote(alert, `${moment(alert.start)}, code ${alert.code}`),
    html("h2", { class: "subject" }, "The half hour before"),
    charts(robot, readTrends(robot, range, names.join()), range, names, alert),
    html("div", { class: "beside" },
      placePanel(robot, alert, entries),
      panel(null, [
        facts({
          Lasted: lasted(alert),
          Acknowledged: alert.acknowledged && moment(alert.acknowledged),
          Position: gps && `${gps[1].toFixed(6)}, ${gps[0].toFixed(6)}`,
        }),
        recording(robot, alert),
        entryList(entries),
        html("a", { href: robotLink(robot.device, "charts", range) }, "All charts of this time"),
      ])),
  ];
}
