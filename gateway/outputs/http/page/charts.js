// Trend lines and the track. A line breaks where the robot was silent or a value was absent.

import { html, svg } from "./dom.js";
import { duration, fieldText } from "./format.js";

const METERS_IN_DEGREE = 111320;

// Runs of samples that have each of the fields, as [age, ...values]. The present values end the last one.
function runsOf(robot, names) {
  const { age_s: ages, gap_s: gap, values } = robot.trends;
  const samples = ages.map((age, i) => [age, ...names.map((name) => values[name]?.[i])]);
  if (robot.online) samples.push([0, ...names.map((name) => robot.fields.find((field) => field.name === name)?.value)]);

  const runs = [[]];
  for (const sample of samples) {
    const whole = sample.every(Number.isFinite);
    if (!whole || runs.at(-1).at(-1)?.[0] - sample[0] > gap) runs.push([]);
    if (whole) runs.at(-1).push(sample);
  }
  return runs.filter((run) => run.length > 0);
}

function extent(runs, column) {
  const numbers = runs.flat().map((sample) => sample[column]);
  return [Math.min(...numbers), Math.max(...numbers)];
}

const pathOf = (points) => `M${points.map((point) => point.map((n) => n.toFixed(1))).join("L")}h0`;

export function trend(robot, field) {
  const runs = runsOf(robot, [field.name]);
  if (runs.length === 0) return null;
  const [width, height] = [200, 44];
  const span = Math.max(extent(runs, 0)[1], 1);
  const [low, high] = extent(runs, 1);
  // A change too small to show in the number must not fill the chart.
  const range = Math.max(high - low, 5 * 10 ** -field.precision);
  const lines = runs.map((run) => run.map(([age, value]) =>
    [width * (1 - age / span), height / 2 - ((value - (low + high) / 2) / range) * (height - 6)]));
  const areas = lines.map((line) => `${pathOf(line)}V${height}H${line[0][0].toFixed(1)}z`);
  const [from, to] = [fieldText(field, low), fieldText(field, high)];
  return [
    svg("svg", { class: "trend", viewBox: `0 0 ${width} ${height}`, preserveAspectRatio: "none", "aria-hidden": true },
      svg("path", { class: "area", d: areas.join("") }),
      svg("path", { class: "line", d: lines.map(pathOf).join("") })),
    html("p", { class: "range faint" },
      html("span", {}, from === to ? "steady" : `${field.unit === "s" ? from : from.split("\u00a0")[0]} to ${to}`),
      html("span", {}, duration(span))),
  ];
}

// In meters: the robot's own map if it has one, else GPS with north up.
function groundRuns(robot) {
  const mapped = runsOf(robot, ["x_m", "y_m"]);
  if (mapped.length > 0) return [mapped, "in its own map"];
  const runs = runsOf(robot, ["longitude", "latitude"]);
  const narrowing = Math.cos((runs[0]?.[0][2] * Math.PI) / 180);
  const flat = ([age, east, north]) => [age, east * narrowing * METERS_IN_DEGREE, north * METERS_IN_DEGREE];
  return [runs.map((run) => run.map(flat)), "by GPS, north up"];
}

// The largest of 1, 2, 5, 10, 20 and so on that is no more than this.
function roundLength(length) {
  const power = 10 ** Math.floor(Math.log10(length));
  return power * [5, 2, 1].find((step) => step * power <= length);
}

// The picture and its caption, or null.
export function track(robot) {
  const [runs, frame] = groundRuns(robot);
  if (runs.length === 0) return null;
  const [width, height, margin] = [400, 300, 30];
  const [[left, right], [bottom, top]] = [extent(runs, 1), extent(runs, 2)];
  const scale = Math.min((width - 2 * margin) / Math.max(right - left, 8), (height - 2 * margin) / Math.max(top - bottom, 8));
  const lines = runs.map((run) => run.map(([, x, y]) =>
    [width / 2 + (x - (left + right) / 2) * scale, height / 2 - (y - (bottom + top) / 2) * scale]));
  const [start, end] = [lines[0][0], lines.at(-1).at(-1)];

  const meters = roundLength(60 / scale);
  const square = meters * scale;
  let grid = "";
  for (let at = square / 2; at < width; at += square) grid += `M${at.toFixed(1)} 0V${height}M0 ${at.toFixed(1)}H${width}`;
  return [
    svg("svg", { class: "track", viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": "The robot's track" },
      svg("path", { class: "grid", d: grid }),
      svg("path", { class: "line", d: lines.map(pathOf).join("") }),
      svg("circle", { class: "start", cx: start[0], cy: start[1], r: 4 }),
      svg("circle", { class: "halo", cx: end[0], cy: end[1], r: 12 }),
      svg("circle", { class: "end", cx: end[0], cy: end[1], r: 6 })),
    html("p", { class: "faint" }, `${duration(extent(runs, 0)[1])} ${frame}. A square is ${meters}\u00a0m.`),
  ];
}
