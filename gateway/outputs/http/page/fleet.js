// Every robot at a glance, those that need someone first: as cards, as a table or on a map.

import { choices, fleetLink, robotLink } from "./address.js";
import { html } from "./dom.js";
import { count, gravity } from "./format.js";
import { incidentNote, minutesLink, mutedPill, troubleOf } from "./incident.js";
import { gather, map, pointOf } from "./map.js";
import { activityPill, age, battery, isNarrow, nameOf, nameplate, panel, problem, toneOf, vitals } from "./parts.js";
import { reportView } from "./report.js";
import { DAY, lastSpan } from "./time.js";
import { ROWS_AT_ONCE, timeline, timelineView } from "./timeline.js";

const CARDS_UP_TO = 12;
const SAME_SITE_M = 5000;
const SITES_MAX = 6;

const ALPHABET = new Intl.Collator("en", { numeric: true });

const FILTERS = {
  All: () => true,
  Alerts: (robot) => robot.alert_count > 0,
  Offline: (robot) => !robot.online,
  Working: (robot) => robot.online && robot.activity === "working",
};

// Being offline ranks between an `info` and a `warning`.
const OFFLINE = 1.5;
const urgency = (robot) => Math.max(gravity(robot.alerts[0]), robot.online ? 0 : OFFLINE);
const mostUrgentFirst = (robots) => [...robots].sort((a, b) => urgency(b) - urgency(a));

function headline(robots) {
  const needy = robots.filter((robot) => urgency(robot) >= OFFLINE).length;
  if (robots.length === 0) return "No robots yet";
  if (needy > 0) return `${count(needy, "robot")} ${needy === 1 ? "needs" : "need"} attention`;
  return robots.length === 1 ? "Your robot is well" : `All ${count(robots.length, "robot")} are well`;
}

function matches(robot, search) {
  const alerts = robot.alerts.map((alert) => `${alert.name} ${alert.code}`);
  const text = [robot.device, robot.label, robot.manufacturer, robot.model, robot.online && robot.activity, troubleOf(robot)?.title, ...alerts]
    .filter(Boolean).join(" ").toLowerCase();
  return search.toLowerCase().split(/\s+/).every((word) => text.includes(word));
}

const cards = (robots, gateway) => html("div", { class: "cards" }, robots.map((robot) =>
  html("article", { class: `panel card ${robot.online ? "" : "silent"}`, "data-device": robot.device },
    nameplate(robot, "h2", robotLink(robot.device)),
    vitals(robot, mutedPill(robot)),
    problem(robot),
    incidentNote(robot, gateway))));

function trouble(robot) {
  const incident = troubleOf(robot);
  if (robot.alert_count === 0) return !robot.online && html("span", { class: "faint" }, robot.problem);
  return [html("a", { class: `toned ${incident.severity}`, href: minutesLink(robot) }, incident.title), incident.acknowledged > 0 && html("span", { class: "faint" }, " acknowledged")];
}

const table = (robots) => html("section", { class: "panel" }, html("table", { class: "robots" },
  html("tr", {}, ["Robot", "Activity", "Battery", "Trouble", "Last report"].map((title) => html("th", { scope: "col" }, title))),
  robots.map((robot) => html("tr", { class: robot.online ? "" : "silent", "data-device": robot.device },
    html("th", { scope: "row" }, html("a", { href: robotLink(robot.device), title: `${robot.device}: ${robot.manufacturer} ${robot.model}` }, nameOf(robot))),
    html("td", {}, activityPill(robot)),
    html("td", {}, battery(robot)),
    html("td", { class: "trouble" }, mutedPill(robot), trouble(robot)),
    html("td", {}, age(robot))))));

// Sites that are far apart get a map each, or their robots would be single dots.
function maps(robots) {
  const markersIn = (list, frame) => list
    .map((robot) => ({ point: pointOf(robot, frame), tone: toneOf(robot), label: nameOf(robot), href: robotLink(robot.device), title: [nameOf(robot), troubleOf(robot)?.title].filter(Boolean).join("\n") }))
    .filter((marker) => marker.point);
  const indoors = robots.filter((robot) => !pointOf(robot, "gps"));
  const sites = gather(markersIn(robots, "gps"), "gps", SAME_SITE_M, SITES_MAX).map((markers) => ({ frame: "gps", markers }));
  const mapped = markersIn(indoors, "map");
  if (mapped.length > 0) sites.push({ frame: "map", markers: mapped });
  const aspect = sites.length === 1 && !isNarrow() ? 16 / 10 : 4 / 3;
  const unplaced = indoors.length - mapped.length;
  return [
    html("div", { class: "sites" }, sites.map((site) => panel(`${count(site.markers.length, "robot")}${site.frame === "map" ? " without GPS" : ""}`, [
      map({ ...site, aspect }),
      site.frame === "map" && mapped.length > 1 && html("p", { class: "faint" }, "Their places compare only if they share one map."),
    ]))),
    unplaced > 0 && html("p", { class: "faint" }, `${count(unplaced, "robot")} ${unplaced === 1 ? "has" : "have"} no position to show.`),
  ];
}

// How each draws its robots, and how many at once.
const LAYOUTS = { cards: ["Cards", cards, 48], table: ["Table", table, 200], map: ["Map", maps, 2000] };

function toolbar(robots, choice, extra) {
  return html("div", { class: "toolbar" },
    html("div", { class: "filters" }, Object.entries(FILTERS).map(([name, test]) =>
      html("button", { "data-filter": name, "aria-pressed": name === choice.filter },
        name, html("b", {}, robots.filter(test).length.toLocaleString("en"))))),
    html("input", { type: "search", placeholder: "Find a robot", "aria-label": "Find a robot", value: choice.search }),
    extra);
}

function pageOf(robots, size, choice) {
  const first = Math.min(choice.page, Math.max(Math.ceil(robots.length / size) - 1, 0)) * size;
  const shown = robots.slice(first, first + size);
  const turn = (label, page, possible) => html("button", { "data-page": page, disabled: possible ? undefined : "" }, label);
  return [shown, robots.length > size && html("div", { class: "pager faint" },
    turn("Previous", first / size - 1, first > 0),
    html("span", {}, `${(first + 1).toLocaleString("en")} to ${(first + shown.length).toLocaleString("en")} of ${robots.length.toLocaleString("en")}`),
    turn("Next", first / size + 1, first + size < robots.length))];
}

function presentView(robots, chosen, { gateway, query, choice }) {
  const layout = Object.hasOwn(LAYOUTS, query.as) ? query.as : robots.length > CARDS_UP_TO ? "table" : "cards";
  const [, draw, size] = LAYOUTS[layout];
  const [shown, pager] = pageOf(mostUrgentFirst(chosen), size, choice);
  const layouts = choices("segments", "Layout", Object.entries(LAYOUTS).map(([as, [label]]) => [label, fleetLink("", { as }), as === layout]));
  return [
    toolbar(robots, choice, layouts),
    shown.length > 0 && draw(shown, gateway),
    pager,
    layout === "cards" && chosen.length > 0 && chosen.length <= ROWS_AT_ONCE && panel("The last 24 hours", timeline(chosen, lastSpan(DAY))[1]),
  ];
}

const pastView = (view) => (robots, chosen, { query, choice }) => {
  const [shown, pager] = pageOf(chosen, ROWS_AT_ONCE, choice);
  return [(robots.length > CARDS_UP_TO || chosen.length < robots.length) && toolbar(robots, choice), shown.length > 0 && view(shown, query), pager];
};

const VIEWS = { "": ["Now", presentView], timeline: ["Timeline", pastView(timelineView)], report: ["Report", pastView(reportView)] };

export function fleetView({ devices: robots, gateway }, { view, query }, choice) {
  if (robots.length === 0) return [html("h1", {}, headline(robots)), html("p", { class: "faint" }, "Add a [device] section to the configuration, and reload the gateway.")];
  const current = Object.hasOwn(VIEWS, view) ? view : "";
  const chosen = robots.filter(FILTERS[choice.filter]).filter((robot) => matches(robot, choice.search));
  chosen.sort((a, b) => ALPHABET.compare(nameOf(a), nameOf(b)));
  return [
    html("h1", {}, headline(robots)),
    choices("tabs", "The fleet", Object.entries(VIEWS).map(([name, [label]]) => [label, fleetLink(name), name === current])),
    VIEWS[current][1](robots, chosen, { gateway, query, choice }),
    chosen.length === 0 && html("p", { class: "faint" }, "No robot matches."),
  ];
}
