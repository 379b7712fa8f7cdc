// The logbook's entries, in words and as a list.

import { alertLink, robotLink } from "./address.js";
import { html } from "./dom.js";
import { alertTitle, count, distance, duration, gravity, quantity } from "./format.js";
import { clockTime, dayName, MINUTE, now } from "./time.js";

export const endOf = (entry) => entry.end ?? now();
export const isStop = (entry) => entry.kind === "alert" && gravity(entry) >= gravity({ severity: "error" });
export const RESULT_TONES = { finished: "good", interrupted: "warning", failed: "error" };

export const lasted = (entry) => (entry.end ? duration((entry.end - entry.start) / 1000) : "still going on");

export const batteryChange = ({ battery_start_percent: from, battery_end_percent: to }) =>
  from !== undefined && to !== undefined && `${Math.round(from)} to ${Math.round(to)}\u00a0%`;

export const runFacts = (run) => [
  run.distance_m > 0 && distance(run.distance_m),
  run.area_m2 > 0 && quantity(run.area_m2, "m²"),
  batteryChange(run),
  run.alert_count > 0 && count(run.alert_count, "alert").replace(" ", "\u00a0"),
];

// Each gives a tone, a title, details and a link.
const KINDS = {
  run: (run) => ["run", run.result && run.result !== "unknown" ? `Run, ${run.result}` : "Run", runFacts(run), robotLink(run.device, "run", { at: run.start })],
  charge: (charge) => ["charge", "Charge", [batteryChange(charge)], chartsOf(charge)],
  alert: (alert) => [alert.severity, alertTitle(alert), [], alertLink(alert.device, alert.start, alert.code)],
  gap: (gap) => ["gap", gap.cause === "gateway_down" ? "The gateway was down" : "Offline", [], chartsOf(gap)],
};

const chartsOf = (entry) => robotLink(entry.device, "charts", { since: entry.start - 30 * MINUTE, until: (entry.end ?? entry.start) + 30 * MINUTE });

export function describe(entry) {
  const [tone, title, details, href] = KINDS[entry.kind](entry);
  return { tone, title, href, detail: [lasted(entry), ...details].filter(Boolean).join(" · ") };
}

// Newest first, under the name of each day.
export function entryList(entries, nameOf) {
  if (entries.length === 0) return html("p", { class: "faint" }, "Nothing happened in this time.");
  const newest = [...entries].sort((a, b) => b.start - a.start);
  return html("ol", { class: "events" }, newest.map((entry, i) => {
    const { tone, title, detail, href } = describe(entry);
    const day = dayName(entry.start);
    return [
      (i === 0 || day !== dayName(newest[i - 1].start)) && html("li", { class: "day faint" }, day),
      html("li", { class: tone }, html("a", { href },
        html("time", { class: "faint" }, clockTime(entry.start)),
        html("div", {}, nameOf && html("b", {}, nameOf(entry.device)), html("span", {}, title), html("p", { class: "faint" }, detail)))),
    ];
  }));
}

export const cutShort = (data) => data.more && html("p", { class: "faint" }, "There is more than fits here, so the oldest is left out. Choose a shorter time or fewer robots.");
