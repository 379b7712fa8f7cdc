// A robot's present trouble as one note, and what a person can do about being told of it.

import { alertLink } from "./address.js";
import { html } from "./dom.js";
import { ago, alertTitle, gravity } from "./format.js";
import { moment, now } from "./time.js";

const MUTES = { "1h": "1 hour", "8h": "8 hours", "24h": "1 day", "168h": "1 week" };

// An incident opens only once its first alerts have been gathered. Until then the worst of them stands for it.
export function troubleOf({ incident, alerts }) {
  if (incident.status === "open") return incident;
  const worst = worstOf(alerts);
  return worst && { title: alertTitle(worst), text: worst.message, severity: worst.severity, opened_at: worst.since };
}

const worstOf = (alerts) => [...alerts].sort((a, b) => gravity(b) - gravity(a))[0];

export function minutesLink(robot) {
  const worst = worstOf(robot.alerts);
  return worst ? alertLink(robot.device, Date.parse(worst.since), worst.code) : alertLink(robot.device, Date.parse(robot.incident.opened_at));
}

const action = (robot, name, label, value) => html("button", { "data-change": name, "data-device": robot.device, value }, label);

export function incidentNote(robot, gateway, inFull) {
  const incident = troubleOf(robot);
  if (!incident) return null;
  // It stays open for a moment after its alerts have gone, in case they come back.
  const ending = robot.alert_count === 0;
  const lines = incident.text.split("\n");
  const state = [ending ? "Just cleared" : `Began ${ago((now() - Date.parse(incident.opened_at)) / 1000)}`, incident.acknowledged && "acknowledged"];
  return html("div", { class: `note alert ${ending ? "" : incident.severity}` },
    html("strong", {}, incident.title),
    !ending && html("span", { class: "severity" }, incident.severity),
    (inFull ? lines : lines.slice(0, 1)).map((line) => html("p", {}, line)),
    html("div", { class: "actions" },
      html("span", { class: "faint" }, state.filter(Boolean).join(", ")),
      html("a", { class: "minutes", href: minutesLink(robot) }, "What happened"),
      gateway.allow_changes && incident.acknowledged === 0 && !ending && action(robot, "acknowledge", "Acknowledge")));
}

const mutedUntil = ({ incident }) => incident.muted_until && moment(Date.parse(incident.muted_until));

export const mutedPill = (robot) => mutedUntil(robot) && html("span", { class: "pill muted", title: `Until ${mutedUntil(robot)}` }, "Muted");

export function muteControl(robot, gateway) {
  const until = mutedUntil(robot) && html("span", { class: "faint" }, `Nobody is notified until ${mutedUntil(robot)}.`);
  if (!gateway.allow_changes) return until;
  if (until) return html("div", { class: "mute" }, until, action(robot, "mute", "Unmute", "off"));
  return html("select", { "data-change": "mute", "data-device": robot.device, "aria-label": "Mute notifications" },
    html("option", { value: "" }, "Mute for…"),
    Object.entries(MUTES).map(([value, label]) => html("option", { value }, label)));
}
