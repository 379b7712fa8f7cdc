// What each robot did and when, as one row of bars for each.

import { calendarRange, choices, linkWith, rangeStepper, robotLink } from "./address.js";
import { cached, html, percent, svg } from "./dom.js";
import { cutShort, describe, endOf, entryList } from "./entries.js";
import { gravity } from "./format.js";
import { absence, readEntries } from "./logbook.js";
import { isNarrow, nameOf, panel } from "./parts.js";
import { moment, nextMinute, now, ticks } from "./time.js";

export const ROWS_AT_ONCE = 24;
const ALERTS_LISTED = 50;
const LAYERS = ["gap", "charge", "run", "alert"];
const LEGEND = { run: "Run", charge: "Charge", warning: "Warning", error: "Error or worse", gap: "Not heard" };

function bar(entry, share) {
  const { tone, title, detail, href } = describe(entry);
  const [left, right] = [share(entry.start), share(endOf(entry))];
  const x = percent(left);
  const isAlert = entry.kind === "alert";
  return svg("a", { href, class: `bar ${tone}`, "data-kind": entry.kind, tabindex: -1 },
    svg("title", {}, `${title}\n${moment(entry.start)} · ${detail}`),
    svg("rect", { x, width: percent(Math.max(right - left, 0.001)), y: isAlert ? 6.5 : 14, height: isAlert ? 3 : 16, rx: 2 }),
    isAlert && svg("circle", { cx: x, cy: 8, r: 4.5 }));
}

export function timelineRows(robots, entries, range) {
  const share = (time) => Math.min(Math.max((time - range.since) / (range.until - range.since), 0), 1);
  const marks = ticks(range, isNarrow() ? 4 : 12).map(([time, label]) => [share(time), label]);
  const drawn = [...entries].sort((a, b) => LAYERS.indexOf(a.kind) - LAYERS.indexOf(b.kind) || gravity(a) - gravity(b));
  const row = (robot) => [
    html("a", { class: "name", href: robotLink(robot.device) }, nameOf(robot)),
    svg("svg", { class: "lane", "data-device": robot.device, role: "img", "aria-label": `What ${nameOf(robot)} did` },
      svg("rect", { class: "past", width: percent(share(now())), y: 14, height: 16, rx: 2 }),
      marks.map(([x]) => svg("line", { class: "grid", x1: percent(x), x2: percent(x), y2: "100%" })),
      drawn.filter((entry) => entry.device === robot.device).map((entry) => bar(entry, share))),
  ];
  return [
    html("div", { class: "timeline" },
      robots.map(row),
      svg("svg", { class: "axis", "aria-hidden": true },
        marks.filter(([x]) => x < (isNarrow() ? 0.88 : 0.96)).map(([x, label]) => svg("text", { x: percent(x), y: 14 }, label)))),
    html("p", { class: "legend faint" }, Object.entries(LEGEND).map(([tone, text]) => html("span", { class: tone }, text))),
  ];
}

export function timeline(robots, range) {
  const answer = readEntries("timeline", robots.map((robot) => robot.device), range);
  const key = ["timeline", answer.version, nextMinute(), robots.map(nameOf)].join();
  return [answer, absence(answer, "a timeline") ?? cached(key, () => [timelineRows(robots, answer.data.entries, range), cutShort(answer.data)])];
}

export function timelineView(robots, query) {
  const isWeek = query.span === "week";
  const range = calendarRange(query, isWeek ? 7 : 1);
  const [answer, picture] = timeline(robots, range);
  const alerts = answer.data?.entries.filter((entry) => entry.kind === "alert") ?? [];
  const names = new Map(robots.map((robot) => [robot.device, nameOf(robot)]));
  return [
    html("div", { class: "toolbar" },
      rangeStepper(range),
      choices("segments", "How long", [["Day", linkWith({ span: undefined }), !isWeek], ["Week", linkWith({ span: "week" }), isWeek]])),
    panel(null, picture),
    alerts.length > 0 && panel(alerts.length > ALERTS_LISTED ? `The last ${ALERTS_LISTED} alerts` : "Alerts",
      entryList(alerts.slice(0, ALERTS_LISTED), (name) => names.get(name) ?? name)),
  ];
}
