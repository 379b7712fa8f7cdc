// One robot in full.

import { track, trend } from "./charts.js";
import { html } from "./dom.js";
import { ago, alertTitle, fieldLabel, fieldText, gravity, sentence, words } from "./format.js";
import { jointPicture } from "./joints.js";
import { alertNote, nameplate, problem, TONES, vitals } from "./parts.js";

// Each gives a tone, a title and a detail.
const EVENTS = {
  alert_raised: (event) => [event.severity, alertTitle(event), `Raised: ${event.severity}`],
  alert_cleared: (event) => ["good", alertTitle(event), "Cleared"],
  activity_changed: (event) => [TONES[event.to], sentence(event.to), `Was ${words(event.from)}`],
  online: () => ["good", "Came online"],
  offline: () => ["warning", "Went offline"],
};

function happening({ time, event_type: type, ...fields }) {
  const told = Object.entries(fields).filter(([name]) => !name.endsWith("_code"));
  return ["info", sentence(type), told.map(([name, value]) => `${words(name)}: ${value}`).join(", ")];
}

const panel = (title, content) => content && html("section", { class: "panel" }, html("h2", {}, title), content);

// By the gateway's clock, since the browser's may differ.
const since = (robot, time) => ago((Date.parse(robot.gateway.time) - Date.parse(time)) / 1000);

function eventList(robot) {
  if (robot.events.length === 0) return html("p", { class: "faint" }, "Nothing has happened yet.");
  return html("ol", { class: "events", tabindex: 0 }, [...robot.events].reverse().map((event) => {
    const [tone, title, detail] = (EVENTS[event.event_type] ?? happening)(event);
    return html("li", { class: tone },
      html("div", {}, html("span", {}, title), detail && html("p", { class: "faint" }, detail)),
      html("time", { class: "faint", title: new Date(event.time).toLocaleString() }, since(robot, event.time)));
  }));
}

const tile = (robot, field) =>
  html("section", { class: "panel tile", title: field.meaning },
    html("h2", {}, field.label),
    html("p", { class: "reading" }, fieldText(field, field.value)),
    trend(robot, field));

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

export function robotView(robot) {
  const alerts = [...robot.alerts].sort((a, b) => gravity(b) - gravity(a));
  const stale = !robot.online && robot.fields.length > 0;
  return [
    backLink(),
    html("div", { class: `title ${robot.online ? "" : "silent"}` }, nameplate(robot, "h1"), vitals(robot)),
    html("div", { class: "notes" },
      stale && html("p", { class: "note warning" }, "This robot is offline. The values below are its last, not its present ones."),
      problem(robot),
      alerts.map((alert) => alertNote(alert, `Code ${alert.code}, raised ${since(robot, alert.since)}`))),
    html("div", { class: `details ${stale ? "stale" : ""}` },
      html("div", { class: "tiles" },
        robot.fields.filter((field) => field.main && field.kind === "number").map((field) => tile(robot, field))),
      html("div", { class: "pictures" },
        panel("Motor temperatures", jointPicture(robot)),
        panel("Track", track(robot)),
        panel("Recent events", eventList(robot))),
      panel("Fields", fieldList(robot.fields.filter((field) => !field.joint))),
      panel("Joints", jointTable(robot.fields.filter((field) => field.joint)))),
  ];
}
