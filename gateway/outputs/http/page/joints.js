// A legged robot from above, each joint in the colour of its motor's temperature.

import { html, svg } from "./dom.js";
import { fieldText, sentence, words } from "./format.js";

// Which way each leg points, and where its joints lie from the middle of the body.
const LEGS = { front_left: [-1, -1], front_right: [1, -1], back_left: [-1, 1], back_right: [1, 1] };
const JOINTS = { hip_x: [30, 56], hip_y: [74, 66], knee: [120, 48], wheel: [160, 82] };

// The colours are a scale, not the maker's limits.
const [COOL, HOT] = [30, 90];

function colour(celsius) {
  const heat = Math.min(Math.max((celsius - COOL) / (HOT - COOL), 0), 1);
  return `hsl(${Math.round(190 * (1 - heat) ** 1.5)} ${Math.round(55 + 40 * heat)}% ${Math.round(74 - 12 * heat)}%)`;
}

function joint({ field, x, y }, alerted) {
  return svg("g", { class: `joint ${alerted ? "alerted" : ""}`, "data-part": field.part },
    svg("title", {}, `${sentence(field.part)}: ${fieldText(field, field.value)}`),
    svg("circle", { cx: x, cy: y, r: 18, fill: colour(field.value) }),
    svg("text", { x, y }, `${Math.round(field.value)}°`));
}

// The picture and its caption, or null.
export function jointPicture(robot) {
  const motors = robot.fields.filter((field) => field.joint && field.name.endsWith("_motor_temperature_c"));
  if (robot.body !== "legged" || motors.length === 0) return null;
  const legs = Object.entries(LEGS).map(([leg, [side, end]]) => Object.entries(JOINTS)
    .map(([name, [x, y]]) => ({ field: motors.find(({ part }) => part === `${leg}_${name}`), x: x * side, y: y * end }))
    .filter(({ field }) => field));
  const hottest = motors.reduce((a, b) => (b.value > a.value ? b : a));
  const isAlerted = ({ field }) => robot.alerts.some((alert) => alert.component === field.part);
  return [
    svg("svg", { class: "joints", viewBox: "-200 -150 400 300", role: "img", "aria-label": "Joint temperatures" },
      svg("rect", { class: "body", x: -24, y: -122, width: 48, height: 44, rx: 14 }),
      svg("rect", { class: "body", x: -44, y: -92, width: 88, height: 188, rx: 26 }),
      svg("path", { class: "eyes", d: "M-9-110v5M9-110v5M-9 6l9-10 9 10" }),
      svg("text", { class: "label", y: -136 }, "front"),
      Object.entries(JOINTS).map(([name, [x]]) => svg("text", { class: "label", x, y: 122 }, words(name))),
      legs.map((leg) => svg("polyline", { class: "leg", points: leg.map(({ x, y }) => `${x},${y}`).join(" ") })),
      legs.flat().map((each) => joint(each, isAlerted(each)))),
    html("p", { class: "faint" }, `Seen from above. The hottest is the ${words(hottest.part)}, at ${fieldText(hottest, hottest.value)}.`),
  ];
}
