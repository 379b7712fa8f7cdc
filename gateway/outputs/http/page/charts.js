// Trends as lines: the mean, in a band from the lowest to the highest. A line breaks where nothing is known.

import { choices, linkWith, timeIn } from "./address.js";
import { cached, html, percent, svg } from "./dom.js";
import { duration, fieldLabel, fieldText, sentence } from "./format.js";
import { absence, read } from "./logbook.js";
import { isNarrow } from "./parts.js";
import { DAY, dayName, HOUR, lastSpan, localText, moment, ticks } from "./time.js";

const SIZE = 1000;
const SHORT_NUMBER = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 5 });
const SPANS = { "1h": ["Hour", HOUR], "24h": ["Day", DAY], "7d": ["Week", 7 * DAY], "30d": ["Month", 30 * DAY], "365d": ["Year", 365 * DAY] };

// The answer's points are [time, low, mean, high].
export const readTrends = (robot, range, fields) =>
  read(`trends ${fields ?? ""}`, "page/trends", { devices: robot.device, since: range.since, until: range.until, fields });

function unbroken(points, period) {
  const lines = [];
  points.forEach((point, i) => (i > 0 && point[0] - points[i - 1][0] <= 2 * period ? lines.at(-1).push(point) : lines.push([point])));
  return lines;
}

// A change too small to show in the number must not fill the chart.
function extentOf(points, field) {
  const [low, high] = [Math.min(...points.map((point) => point[1])), Math.max(...points.map((point) => point[3]))];
  const spare = Math.max(5 * 10 ** -field.precision - (high - low), 0);
  const bottom = low >= 0 ? Math.max(low - spare / 2, 0) : low - spare / 2;
  return { low, high, bottom, top: bottom + high - low + spare };
}

function plot(points, period, range, { bottom, top }) {
  const at = (point, column) =>
    `${((SIZE * (point[0] - range.since)) / (range.until - range.since)).toFixed(1)},${((SIZE * (top - point[column])) / (top - bottom)).toFixed(1)}`;
  const lines = unbroken(points, period);
  const through = (line, column) => line.map((point) => at(point, column)).join("L");
  return svg("svg", { viewBox: `0 0 ${SIZE} ${SIZE}`, preserveAspectRatio: "none" },
    svg("path", { class: "area", d: lines.map((line) => `M${through(line, 3)}L${through([...line].reverse(), 1)}z`).join("") }),
    svg("path", { class: "line", d: lines.map((line) => `M${through(line, 2)}h0`).join("") }),
    svg("path", { class: "line dots", d: lines.filter((line) => line.length === 1).map((line) => `M${through(line, 2)}h0`).join("") }));
}

// Each sum is drawn in the middle of its period.
function pointsOf(data, name, range) {
  const middle = (time) => Math.min(Math.max(time + data.period_s * 500, range.since), range.until);
  return (data.trends[name] ?? []).map(([time, ...values]) => [middle(time), ...values, time]);
}

function extentText(field, low, high) {
  const [from, to] = [fieldText(field, low), fieldText(field, high)];
  return from === to ? to : `${field.unit === "s" ? from : from.split("\u00a0")[0]} to ${to}`;
}

// The small line of a tile. `live` are the values that the page itself has seen, as [time, value].
export function sparkline(field, data, live, range) {
  const liveSince = live[0]?.[0] ?? Infinity;
  const points = [
    ...(data ? pointsOf(data, field.name, range) : []).filter(([time]) => time < liveSince),
    ...live.map(([time, value]) => [time, value, value, value]),
  ];
  if (points.length === 0) return null;
  const shown = { since: Math.min(points[0][0], points.at(-1)[0] - 1000), until: points.at(-1)[0] };
  const extent = extentOf(points, field);
  return [
    svg("svg", { class: "trend", "aria-hidden": true }, plot(points, 1000 * (data?.period_s ?? 60), shown, extent)),
    html("p", { class: "range faint" },
      html("span", {}, extent.low === extent.high ? "steady" : extentText(field, extent.low, extent.high)),
      html("span", {}, duration((shown.until - shown.since) / 1000))),
  ];
}

function roundScale({ bottom, top }) {
  const power = 10 ** Math.floor(Math.log10((top - bottom) / 4));
  const step = power * [1, 2, 5, 10].find((each) => each * power * 4 >= top - bottom);
  const [first, last] = [Math.floor(bottom / step + 1e-9), Math.ceil(top / step - 1e-9)];
  const levels = Array.from({ length: last - first + 1 }, (_, i) => Number(((first + i) * step).toPrecision(10)));
  return { bottom: levels[0], top: levels.at(-1), levels };
}

// Pointing at a chart reads off its values.
function follow(picture, cursor, readout, describe) {
  const resting = readout.textContent;
  const show = ({ clientX }) => {
    const { left, width } = picture.getBoundingClientRect();
    const [share, text] = describe((clientX - left) / width);
    cursor.setAttribute("x", percent(share));
    cursor.classList.add("shown");
    readout.textContent = text;
  };
  picture.addEventListener("pointermove", show);
  picture.addEventListener("pointerdown", show);
  picture.addEventListener("pointerleave", ({ pointerType }) => {
    if (pointerType === "touch") return;
    cursor.classList.remove("shown");
    readout.textContent = resting;
  });
}

function chart(field, data, range, mark) {
  const points = pointsOf(data, field.name, range);
  const extent = extentOf(points, field);
  const scale = roundScale(extent);
  const share = (time) => (time - range.since) / (range.until - range.since);
  const level = (value) => percent((scale.top - value) / (scale.top - scale.bottom));
  const cursor = svg("rect", { class: "cursor", width: 1, height: "100%" });
  const readout = html("p", { class: "faint" }, extentText(field, extent.low, extent.high));
  const picture = svg("svg", { class: "plot", role: "img", "aria-label": `${fieldLabel(field)}: ${readout.textContent}` },
    scale.levels.map((value) => [
      svg("line", { class: "grid", x2: "100%", y1: level(value), y2: level(value) }),
      svg("text", { class: "level", x: -8, y: level(value) }, SHORT_NUMBER.format(value))]),
    ticks(range, isNarrow() ? 4 : 5).filter(([time]) => share(time) < 0.96)
      .map(([time, label]) => svg("text", { class: "tick", x: percent(share(time)), y: "100%", dy: 18 }, label)),
    plot(points, data.period_s * 1000, range, scale),
    mark && svg("line", { class: `mark ${mark.severity}`, x1: percent(share(mark.start)), x2: percent(share(mark.start)), y2: "100%" }),
    cursor);
  follow(picture, cursor, readout, (at) => {
    const [time, low, mean, high, start] = points.reduce((a, b) => (Math.abs(share(b[0]) - at) < Math.abs(share(a[0]) - at) ? b : a));
    const spread = fieldText(field, low) === fieldText(field, high) ? "" : ` (${extentText(field, low, high)})`;
    return [share(time), `${(data.period_s * 1000 < DAY ? moment : dayName)(start)}: ${fieldText(field, mean)}${spread}`];
  });
  return html("section", { class: "panel chart", "data-trend": field.name }, html("div", {}, html("h2", {}, fieldLabel(field)), readout), picture);
}

// A robot that no longer sends a field still has its past.
const fieldCalled = (robot, name) =>
  [...robot.fields, ...robot.absent_fields].find((field) => field.name === name) ?? { name, label: sentence(name), kind: "number", unit: " ", precision: 1 };

// `names` come first, in their order. `mark` is an alert to draw in each.
export function charts(robot, answer, range, names, mark) {
  return absence(answer, "charts") ?? cached(["charts", answer.version, range.since, range.until, mark?.start].join(), () => {
    const known = [...new Set([...names, ...Object.keys(answer.data.trends)])].filter((name) => answer.data.trends[name]);
    if (known.length === 0) return html("p", { class: "faint" }, "The logbook has no values of this time.");
    return [
      html("div", { class: "charts" }, known.map((name) => chart(fieldCalled(robot, name), answer.data, range, mark))),
      html("p", { class: "faint" }, `The line is the mean of ${duration(answer.data.period_s)} at a time, and the band goes from the lowest value to the highest.`),
    ];
  });
}

function rangeIn(query) {
  const [since, until] = [timeIn(query.since), timeIn(query.until)];
  if (since < until) return { since, until };
  const span = Object.hasOwn(SPANS, query.span) ? query.span : "24h";
  return { ...lastSpan(SPANS[span][1]), span };
}

const timeInput = (name, label, range) =>
  html("input", { type: "datetime-local", "aria-label": label, "data-time": name, value: localText(range[name]) });

// The fields of the whole robot, or one field for each of the parts that have it.
function groupsOf(robot) {
  const groups = new Map([["", ["Main values"]]]);
  for (const { part, label, name, unit } of robot.fields) {
    if (!part || unit !== "°C") continue;
    const key = name.slice(part.length + 1);
    groups.set(key, [...(groups.get(key) ?? [`${label} by part`]), name]);
  }
  return groups;
}

export function chartsView(robot, query) {
  const range = rangeIn(query);
  const groups = groupsOf(robot);
  const group = groups.has(query.parts) ? query.parts : "";
  const names = group ? groups.get(group).slice(1)
    : robot.fields.filter((field) => field.kind === "number" && !field.part).sort((a, b) => b.main - a.main).map((field) => field.name);
  const answer = readTrends(robot, range, group ? names.join() : undefined);
  return [
    html("div", { class: "toolbar" },
      choices("segments", "How long", Object.entries(SPANS).map(([span, [label]]) =>
        [label, linkWith({ span, since: undefined, until: undefined }), span === range.span])),
      html("div", { class: "times faint" }, timeInput("since", "From", range), "to", timeInput("until", "To", range), html("button", { "data-times": "" }, "Show"))),
    groups.size > 1 && choices("segments", "Which values", [...groups].map(([key, [label]]) => [label, linkWith({ parts: key || undefined }), key === group])),
    charts(robot, answer, range, names),
  ];
}
