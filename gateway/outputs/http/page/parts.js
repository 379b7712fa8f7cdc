// What the fleet's page and a robot's page share.

import { html, svg } from "./dom.js";
import { ago, alertTitle, gravity, sentence } from "./format.js";

const BODIES = {
  legged: "M7 11h15a2 2 0 0 1 0 6H7a2 2 0 0 1 0-6zM22 11l2-4h4v4l-3 2M9 17l-3 4 3 5M21 17l-3 4 3 5M5 12L3 9",
  wheeled: "M5 21v-5h22v5M13 16v-6h6v6M19 12h8M13 23h6M6 23a3 3 0 1 0 6 0 3 3 0 1 0-6 0M20 23a3 3 0 1 0 6 0 3 3 0 1 0-6 0",
  mower: "M4 19v-3a4 4 0 0 1 4-4h8c6 0 12 3 12 9H16M6 21a4 4 0 1 0 8 0 4 4 0 1 0-8 0M11 12V8M20 26v-2M24 26v-2M28 26v-2",
  station: "M4 26h24M9 26V9a3 3 0 0 1 3-3h8a3 3 0 0 1 3 3v17M17 11l-4 6h6l-4 5",
};

const TONES = {
  working: "good",
  mapping: "good",
  returning: "info",
  charging: "info",
  paused: "warning",
  error: "error",
  emergency_stop: "critical",
};

export const isNarrow = () => innerWidth <= 600;

export const nameOf = (robot) => robot.label ?? robot.device;

export const panel = (title, content) => content && html("section", { class: "panel" }, title && html("h2", {}, title), content);

// Those that have no value are left out.
export const facts = (values) => html("dl", {}, Object.entries(values).filter(([, value]) => value)
  .map(([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, value))));

export function nameplate(robot, heading, href) {
  const picture = svg("svg", { viewBox: "0 0 32 32", "aria-hidden": true }, svg("path", { d: BODIES[robot.body] ?? BODIES.wheeled }));
  return html("div", { class: "nameplate" },
    html("span", { class: "avatar" }, picture),
    html("div", {},
      html(heading, {}, href ? html("a", { href }, nameOf(robot)) : nameOf(robot)),
      html("p", { class: "faint" }, `${robot.manufacturer} ${robot.model}`, nameOf(robot) !== robot.device && ` · ${robot.device}`)));
}

export function battery({ battery_percent: percent, charging, online }) {
  if (percent === undefined) return null;
  const tone = !online ? "" : percent < 15 ? "error" : percent < 30 ? "warning" : "good";
  const level = Math.min(Math.max(percent, 0), 100) / 100;
  return html("span", { class: "battery" },
    svg("svg", { viewBox: "0 0 30 14", class: tone, role: "img", "aria-label": "Battery" },
      svg("path", { class: "case", d: "M3.5 .5h20a3 3 0 0 1 3 3v7a3 3 0 0 1-3 3h-20a3 3 0 0 1-3-3v-7a3 3 0 0 1 3-3zM28.5 5v4" }),
      svg("rect", { x: 2.5, y: 2.5, width: 22 * level, height: 9, rx: 1.5 }),
      online && charging && svg("path", { class: "bolt", d: "M15 1L9.5 8h3.5l-1 5 5.5-7H14z" })),
    `${Math.round(percent)}\u00a0%`);
}

// An offline robot's last activity must not pass for live.
const activityOf = (robot) => (robot.online ? (robot.activity ?? "online") : "offline");

// A robot that needs a person is never green, whatever it says of itself.
export function toneOf(robot) {
  const activity = activityOf(robot);
  const stopped = robot.online && robot.alerts.some((alert) => gravity(alert) >= gravity({ severity: "error" }));
  return stopped && activity !== "emergency_stop" ? "error" : (TONES[activity] ?? activity);
}

export const activityPill = (robot) => html("span", { class: `pill activity ${toneOf(robot)}` }, sentence(activityOf(robot)));

export const age = (robot) =>
  html("span", { class: "age faint", title: "The last report" }, robot.age_s === undefined ? "no report yet" : ago(robot.age_s));

export const vitals = (robot, extra) => html("div", { class: "vitals" }, activityPill(robot), battery(robot), extra, age(robot));

export const problem = (robot) =>
  !robot.online && robot.problem && html("p", { class: "note" }, robot.problem.replace(/^./, (c) => c.toUpperCase()));

export const alertNote = (alert, detail) =>
  html("div", { class: `note alert ${alert.severity}` },
    html("strong", {}, alertTitle(alert)),
    html("span", { class: "severity" }, alert.severity),
    html("p", {}, alert.message),
    detail && html("p", { class: "faint" }, detail));
