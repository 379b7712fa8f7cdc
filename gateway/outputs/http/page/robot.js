// One robot in full.

import { choices, robotLink } from "./address.js";
import { alertView } from "./alert.js";
import { chartsView, readTrends, sparkline } from "./charts.js";
import { html } from "./dom.js";
import { entryList } from "./entries.js";
import { distance, fieldLabel, fieldText, sentence } from "./format.js";
import { groundView, layersOf, readGround } from "./ground.js";
import { incidentNote, muteControl, mutedPill } from "./incident.js";
import { jointPicture } from "./joints.js";
import { absence, read } from "./logbook.js";
import { map, pointOf } from "./map.js";
import { nameplate, panel, problem, toneOf, vitals } from "./parts.js";
import { runsView, runView } from "./runs.js";
import { DAY, HOUR, lastSpan, MINUTE, now } from "./time.js";

const LATEST_ENTRIES = 30;
// The logbook is written in batches, so the newest minutes are drawn from what the page has seen itself.
const SEEN_FOR = 10 * MINUTE;
let seen = [];

function remember(robot) {
  seen = seen.filter((each) => each.device === robot.device && each.time > now() - SEEN_FOR);
  if (!robot.online || seen.at(-1)?.time === now()) return;
  const values = robot.fields.filter((field) => !field.part).map((field) => [field.name, field.value]);
  seen.push({ device: robot.device, time: now(), values: Object.fromEntries(values) });
}

const isTotal = (field) => field.name.startsWith("total_");

function totals(robot) {
  const text = (field) => (field.unit === "m" ? distance(field.value) : fieldText(field, field.value));
  const fields = robot.fields.filter((field) => field.main && isTotal(field));
  return fields.length > 0 && html("p", { class: "totals faint" }, fields.map((field) => html("span", {}, `${field.label} `, html("b", {}, text(field)))));
}

function tiles(robot) {
  const range = lastSpan(HOUR);
  const { data } = readTrends(robot, range);
  const live = (name) => seen.map(({ time, values }) => [time, values[name]]).filter(([, number]) => number !== undefined);
  return html("div", { class: "tiles" }, robot.fields.filter((field) => field.main && field.kind === "number" && !isTotal(field)).map((field) =>
    html("section", { class: "panel tile", title: field.meaning },
      html("h2", {}, field.label),
      html("p", { class: "reading" }, fieldText(field, field.value)),
      sparkline(field, data, live(field.name), range))));
}

// Its present or last run, and where it is.
function whereabouts(robot, history) {
  const run = history.data?.entries.find((entry) => entry.kind === "run");
  const layers = layersOf(history.data ? readGround(robot, run ? [run] : []) : {}, run, [robot]);
  const trail = seen.map(({ values }) => pointOf(values, layers.frame)).filter(Boolean);
  const point = pointOf(robot, layers.frame);
  const isOver = run?.end !== undefined;
  return map({
    ...layers,
    faint: isOver ? layers.tracks : [],
    tracks: [trail, ...(isOver ? [] : layers.tracks)],
    markers: point ? [{ point, tone: toneOf(robot) }] : [],
  });
}

const value = (tag, field) =>
  html(tag, { "data-field": field.name, title: `${field.name}: ${field.meaning}` }, fieldText(field, field.value));

const fieldList = (fields) => fields.length > 0 &&
  html("dl", {}, fields.map((field) => html("div", {}, html("dt", {}, fieldLabel(field)), value("dd", field))));

function jointTable(fields) {
  if (fields.length === 0) return null;
  const distinct = (key) => [...new Set(fields.map((field) => field[key]))];
  const labels = distinct("label");
  const cell = (part, label) => {
    const field = fields.find((each) => each.part === part && each.label === label);
    return field ? value("td", field) : html("td", {});
  };
  return html("div", { class: "scroller" }, html("table", {},
    html("tr", {}, html("td", {}), labels.map((label) => html("th", { scope: "col" }, label))),
    distinct("part").map((part) =>
      html("tr", {}, html("th", { scope: "row" }, sentence(part)), labels.map((label) => cell(part, label))))));
}

const backLink = () => html("a", { class: "back", href: "#/" }, "← All robots");

export const missingView = (name) => [backLink(), html("h1", {}, `There is no robot called ${name}`)];

function presentView(robot) {
  const history = read("history", "page/entries", { devices: robot.device, ...lastSpan(30 * DAY), limit: LATEST_ENTRIES });
  return html("div", { class: `details ${robot.online ? "" : "stale"}` },
    tiles(robot),
    totals(robot),
    html("div", { class: "pictures" },
      panel("Motor temperatures", jointPicture(robot)),
      panel("Track", whereabouts(robot, history)),
      panel("Lately", absence(history, "what has happened") ?? entryList(history.data.entries))),
    panel("Fields", fieldList(robot.fields.filter((field) => !field.joint))),
    panel("Joints", jointTable(robot.fields.filter((field) => field.joint))));
}

const VIEWS = { "": presentView, runs: runsView, map: groundView, charts: chartsView, run: runView, alert: alertView };
const TABS = { "": "Now", runs: "Runs", map: "Map", charts: "Charts" };

export function robotView(robot, { view, query }) {
  remember(robot);
  const current = Object.hasOwn(VIEWS, view) ? view : "";
  const stale = !robot.online && robot.fields.length > 0;
  return [
    backLink(),
    html("div", { class: `title ${robot.online ? "" : "silent"}` }, nameplate(robot, "h1"), vitals(robot, mutedPill(robot))),
    html("div", { class: "tabbed" },
      choices("tabs", "This robot", Object.entries(TABS).map(([name, label]) => [label, robotLink(robot.device, name), name === (current === "run" ? "runs" : current)])),
      muteControl(robot, robot.gateway)),
    html("div", { class: "notes" }, current === "" && [
      stale && html("p", { class: "note warning" }, "This robot is offline. The values below are its last, not its present ones."),
      problem(robot),
      incidentNote(robot, robot.gateway, true),
    ]),
    VIEWS[current](robot, query),
  ];
}
