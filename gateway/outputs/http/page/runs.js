// A robot's runs, each with its track, and one of them in full.

import { calendarRange, linkWith, rangeStepper, robotLink, timeIn } from "./address.js";
import { charts, readTrends } from "./charts.js";
import { cached, html } from "./dom.js";
import { batteryChange, endOf, entryList, isStop, lasted, RESULT_TONES, runFacts } from "./entries.js";
import { distance, duration, quantity, sentence } from "./format.js";
import { alertMarkers, layersOf, noPlace, readGround } from "./ground.js";
import { absence, readEntries } from "./logbook.js";
import { map } from "./map.js";
import { facts, panel } from "./parts.js";
import { MINUTE, moment, nextMinute } from "./time.js";
import { timeline } from "./timeline.js";

const RUNS_AT_ONCE = 24;

const resultPill = (run) => html("span", { class: `pill ${run.end ? (RESULT_TONES[run.result] ?? "") : "info"}` }, run.end ? sentence(run.result ?? "unknown") : "Under way");

const during = (run, entries) => entries.filter((entry) => entry.kind === "alert" && entry.start >= run.start && entry.start <= endOf(run));

function runCard(run, entries, ground) {
  const stops = during(run, entries).filter(isStop);
  const layers = layersOf({ data: { ...ground.data, tracks: ground.data.tracks.filter((row) => row.run === run.id) } }, run, stops);
  const markers = alertMarkers(stops, layers.frame).map(({ point, tone }) => ({ point, tone }));
  return html("a", { class: "panel card run-card", href: robotLink(run.device, "run", { at: run.start }) },
    (layers.tracks.length > 0 && map({ ...layers, markers, bare: true })) || html("p", { class: "track blank faint" }, "No track"),
    html("div", { class: "title" }, html("h2", {}, moment(run.start)), resultPill(run)),
    html("p", { class: "faint" }, [lasted(run), ...runFacts(run)].filter(Boolean).join(" · ")));
}

export function runsView(robot, query) {
  const range = calendarRange(query, 7);
  const [answer, picture] = timeline([robot], range);
  const before = timeIn(query.before) ?? Infinity;
  const runs = answer.data?.entries.filter((entry) => entry.kind === "run" && entry.start < before) ?? [];
  const shown = runs.slice(0, RUNS_AT_ONCE);
  const ground = answer.data && readGround(robot, shown);
  return [
    rangeStepper(range),
    panel(null, picture),
    ground && (absence(ground, "tracks") ?? cached(`runs ${answer.version} ${ground.version}`, () => (shown.length > 0
      ? html("div", { class: "runs" }, shown.map((run) => runCard(run, answer.data.entries, ground)))
      : html("p", { class: "faint" }, "No run in this week.")))),
    runs.length > shown.length && html("a", { class: "button more", href: linkWith({ before: shown.at(-1).start }) }, "Earlier runs"),
  ];
}

export function runView(robot, query) {
  const at = timeIn(query.at) ?? 0;
  const found = readEntries("run", [robot.device], { since: at, until: at + 1 }, "run");
  if (!found.data) return absence(found, "runs");
  const run = found.data.entries[0];
  if (!run) return html("p", { class: "faint" }, "The logbook has no run at that time.");

  const range = { since: run.start - MINUTE, until: (run.end ?? nextMinute()) + MINUTE };
  const [others, ground] = [readEntries("alerts", [robot.device], range, "alert"), readGround(robot, [run])];
  const alerts = during(run, others.data?.entries ?? []);
  const names = robot.fields.filter((field) => field.main).map((field) => field.name);
  return [
    html("div", { class: "title" }, html("h2", { class: "subject" }, `The run of ${moment(run.start)}`), resultPill(run)),
    html("div", { class: "beside" },
      panel(null, absence(ground, "the track") ?? cached(`run ${ground.version} ${others.version}`, () => {
        const layers = layersOf(ground, run, alerts);
        return map({ ...layers, markers: alertMarkers(alerts, layers.frame), aspect: 16 / 10 }) ?? noPlace();
      })),
      panel(null, [
        facts({
          Lasted: lasted(run),
          "At work": run.working_s !== undefined && duration(run.working_s),
          Distance: run.distance_m !== undefined && distance(run.distance_m),
          Area: run.area_m2 !== undefined && quantity(run.area_m2, "m²"),
          Battery: batteryChange(run),
          Zone: run.zone,
          Task: run.task,
        }),
        alerts.length > 0 && entryList(alerts),
      ])),
    charts(robot, readTrends(robot, range), range, names),
  ];
}
