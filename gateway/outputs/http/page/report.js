// The week's report: how each robot spent its time, beside the week before.

import { calendarRange, rangeStepper, robotLink } from "./address.js";
import { html, percent, svg } from "./dom.js";
import { count, distance, duration, quantity, sentence } from "./format.js";
import { absence, read } from "./logbook.js";
import { facts, nameOf, panel } from "./parts.js";

const TIMES = { working_s: ["run", "At work"], charging_s: ["charge", "Charging"], stopped_s: ["error", "Stopped"], unheard_s: ["gap", "Not heard"] };
const FAULTS_NAMED = 5;

const hours = (seconds) => (seconds < 48 * 3600 ? duration(seconds) : quantity(seconds / 3600, "h"));
const beside = (text, before) => [text, before && html("span", { class: "faint" }, ` (was ${before})`)];

function shares(figures, range) {
  let x = 0;
  return [
    svg("svg", { class: "shares", "aria-hidden": true }, Object.entries(TIMES).map(([key, [tone]]) => {
      const width = (1000 * (figures[key] ?? 0)) / (range.until - range.since);
      x += width;
      return svg("rect", { class: `bar ${tone}`, x: percent(x - width), width: percent(width), height: "100%" });
    })),
    html("p", { class: "legend faint" }, Object.entries(TIMES).map(([key, [tone, label]]) =>
      figures[key] > 0 && html("span", { class: tone }, `${label} ${hours(figures[key])}`))),
  ];
}

function robotReport(robot, figures, range, day) {
  const { previous_distance_m: lastDistance, charge_per_working_hour_percent: charge, previous_charge_per_working_hour_percent: lastCharge } = figures;
  const faults = Object.entries(figures.faults);
  return html("section", { class: "panel", "data-device": robot.device },
    html("h2", {}, html("a", { href: robotLink(robot.device, "runs", { day }) }, nameOf(robot))),
    shares(figures, range),
    facts({
      "At work": figures.working_s + figures.previous_working_s > 0 && beside(hours(figures.working_s), figures.previous_working_s > 0 && hours(figures.previous_working_s)),
      Runs: String(figures.runs),
      Distance: figures.distance_m > 0 && beside(distance(figures.distance_m), lastDistance > 0 && distance(lastDistance)),
      Area: figures.area_m2 > 0 && quantity(figures.area_m2, "m²"),
      "Charge cycles": figures.charge_cycles > 0 && figures.charge_cycles.toFixed(1),
      "Battery for an hour's work": charge > 0 && beside(quantity(charge, "%"), lastCharge > 0 && quantity(lastCharge, "%")),
      "Work between faults": figures.working_hours_between_faults > 0 && hours(3600 * figures.working_hours_between_faults),
      ...Object.fromEntries(figures.maintenance.map(({ name, due, used, every }) =>
        [`Maintenance: ${name}`, due ? html("b", { class: "toned warning" }, "Due") : `${quantity((100 * used) / every, "%")} used`])),
    }),
    html("p", { class: "faint" }, faults.length === 0 ? "No faults." :
      `${count(figures.fault_count, "fault")}: ${faults.slice(0, FAULTS_NAMED).map(([name, times]) => `${sentence(name)} (${times})`).join(", ")}${faults.length > FAULTS_NAMED ? " and others" : ""}.`));
}

function totals(all) {
  const sum = (key) => all.reduce((total, figures) => total + (figures[key] ?? 0), 0);
  const readings = { "At work": hours(sum("working_s")), Runs: sum("runs").toLocaleString("en"), Distance: distance(sum("distance_m")), Faults: sum("fault_count").toLocaleString("en") };
  return html("div", { class: "tiles" }, Object.entries(readings).map(([label, text]) =>
    html("section", { class: "panel tile" }, html("h2", {}, label), html("p", { class: "reading" }, text))));
}

export function reportView(robots, query) {
  const range = calendarRange(query, 7);
  const answer = read("report", "api/report", { since: new Date(range.since).toISOString(), until: new Date(range.until).toISOString() });
  const figuresOf = new Map(answer.data?.devices.map((figures) => [figures.device, figures]));
  // A station does no work, so it is news only if it had trouble.
  const isNews = (robot, figures) => figures && (robot.body !== "station" || figures.fault_count > 0);
  const known = robots.filter((robot) => isNews(robot, figuresOf.get(robot.device)));
  return [
    rangeStepper(range),
    absence(answer, "the report") ?? (known.length === 0 ? panel(null, "The logbook has nothing of these robots yet.") : [
      totals(known.map((robot) => figuresOf.get(robot.device))),
      html("div", { class: "reports" }, known.map((robot) => robotReport(robot, figuresOf.get(robot.device), range, query.day))),
    ]),
  ];
}
