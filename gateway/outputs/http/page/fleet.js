// Every robot at a glance, those that need someone first.

import { html } from "./dom.js";
import { count, gravity } from "./format.js";
import { alertNote, nameplate, problem, vitals } from "./parts.js";

export const CARDS_AT_ONCE = 48;

const FILTERS = {
  All: () => true,
  Alerts: (robot) => robot.alert_count > 0,
  Offline: (robot) => !robot.online,
  Working: (robot) => robot.online && robot.activity === "working",
};

// Being offline ranks between an `info` and a `warning`.
const OFFLINE = 1.5;
const urgency = (robot) => Math.max(gravity(robot.alerts[0]), robot.online ? 0 : OFFLINE);

function headline(robots) {
  const needy = robots.filter((robot) => urgency(robot) >= OFFLINE).length;
  if (robots.length === 0) return "No robots yet";
  if (needy > 0) return `${count(needy, "robot")} ${needy === 1 ? "needs" : "need"} attention`;
  return robots.length === 1 ? "Your robot is well" : `All ${count(robots.length, "robot")} are well`;
}

function matches(robot, search) {
  const alerts = robot.alerts.map((alert) => `${alert.name} ${alert.code}`);
  const text = [robot.device, robot.manufacturer, robot.model, robot.online && robot.activity, ...alerts]
    .filter(Boolean).join(" ").toLowerCase();
  return search.toLowerCase().split(/\s+/).every((word) => text.includes(word));
}

function card(robot) {
  const more = robot.alert_count - robot.alerts.length;
  return html("a", { class: `panel card ${robot.online ? "" : "silent"}`, href: `#/devices/${robot.device}` },
    nameplate(robot, "h2"),
    vitals(robot),
    problem(robot),
    robot.alerts.map((alert) => alertNote(alert)),
    more > 0 && html("p", { class: "faint" }, `and ${count(more, "more alert")}`));
}

function toolbar(robots, choice) {
  return html("div", { class: "toolbar" },
    html("div", { class: "filters" }, Object.entries(FILTERS).map(([name, test]) =>
      html("button", { "data-filter": name, "aria-pressed": name === choice.filter },
        name, html("b", {}, robots.filter(test).length.toLocaleString("en"))))),
    html("input", { type: "search", placeholder: "Find a robot", "aria-label": "Find a robot", value: choice.search }));
}

export function fleetView({ devices: robots }, choice) {
  const chosen = robots.filter(FILTERS[choice.filter]).filter((robot) => matches(robot, choice.search));
  chosen.sort((a, b) => urgency(b) - urgency(a));
  const more = chosen.length - choice.limit;
  const nothing = robots.length > 0 ? "No robot matches." : "Add a [device] section to the configuration, and reload the gateway.";
  return [
    html("h1", {}, headline(robots)),
    robots.length > 0 && toolbar(robots, choice),
    html("div", { class: "cards" }, chosen.slice(0, choice.limit).map(card)),
    chosen.length === 0 && html("p", { class: "faint" }, nothing),
    more > 0 && html("button", { class: "more", "data-more": "" }, `Show more (${more.toLocaleString("en")} left)`),
  ];
}
