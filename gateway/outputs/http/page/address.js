// The part of the address after the #, which says what is shown. So each view can be bookmarked and sent.

import { html } from "./dom.js";
import { withQuery } from "./gateway.js";
import { dayName, localText, midnight, now } from "./time.js";

const LATEST_TIME = 4e12;

export function place() {
  const [path, query] = location.hash.slice(1).split("?");
  const [, name, view] = path.match(/^(?:\/devices\/([\w-]+))?(?:\/(\w*))?$/) ?? [];
  return { name, view: view ?? "", query: Object.fromEntries(new URLSearchParams(query)) };
}

export const fleetLink = (view = "", query = {}) => withQuery(`#/${view}`, query);
export const robotLink = (name, view, query = {}) => withQuery(`#/devices/${name}${view ? `/${view}` : ""}`, query);

// To the same view, with some of its query changed.
export function linkWith(changes) {
  const { name, view, query } = place();
  return name ? robotLink(name, view, { ...query, ...changes }) : fleetLink(view, { ...query, ...changes });
}

export const alertLink = (name, time, code) => robotLink(name, "alert", { at: time, code });

// Anyone can type an address.
export const timeIn = (text) => (Number(text) > 0 && Number(text) < LATEST_TIME ? Math.round(Number(text)) : undefined);

// Each option is [label, link, whether it is the present one].
export const choices = (kind, label, options) =>
  html("nav", { class: kind, "aria-label": label }, options.map(([text, href, current]) =>
    html("a", { href, "aria-current": current ? "page" : undefined }, text)));

// The `days` that end with the query's `day`, or with today.
export function calendarRange(query, days) {
  const last = timeIn(Date.parse(`${query.day}T00:00`)) ?? now();
  return { since: midnight(last, 1 - days), until: midnight(last, 1), days };
}

export function rangeStepper({ since, until, days }) {
  const dayLink = (later) => linkWith({ before: undefined, day: localText(midnight(until, later - 1)).slice(0, 10) });
  const isLatest = until > now();
  const title = days > 1 ? `${dayName(since)} to ${dayName(until - 1)}` : dayName(since);
  return html("div", { class: "stepper" },
    html("a", { href: dayLink(-days), "aria-label": "Earlier", rel: "prev" }, "‹"),
    html("span", {}, title),
    html("a", { href: isLatest ? undefined : dayLink(days), "aria-label": "Later", rel: "next" }, "›"));
}
