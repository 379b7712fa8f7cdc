// Asks the gateway again and again for what the address shows, and says so when it gets no answer.

import { html, patch } from "./dom.js";
import { CARDS_AT_ONCE, fleetView } from "./fleet.js";
import { count, duration } from "./format.js";
import { missingView, robotView } from "./robot.js";

const INTERVAL_MS = 1000;
const PATIENCE_MS = 5000;

const byId = (id) => document.getElementById(id);
const choice = { filter: "All", search: "", limit: CARDS_AT_ONCE };
let view = () => [];
let gateway = null;
let answeredAt = Date.now();
let round = 0;
let timer = 0;

const robotName = () => location.hash.match(/^#\/devices\/([\w-]+)$/)?.[1];

function notices(failure) {
  if (failure) {
    const silence = duration((Date.now() - answeredAt) / 1000);
    return [`Lost the gateway: ${failure}. What you see is ${silence} old. Trying again.`];
  }
  if (!gateway) return [];
  return [
    !gateway.broker_connected && `The broker is not connected, with ${count(gateway.events_waiting, "event")} waiting. The gateway's log says why.`,
    !gateway.store_ok && "The store cannot be written, so waiting events would not outlast a restart. The gateway's log says why.",
  ].filter(Boolean);
}

function showLink(failure) {
  document.body.classList.toggle("lost", Boolean(failure));
  byId("link").className = `pill ${failure ? "error" : "good"}`;
  byId("link").textContent = failure ? "No connection" : "Live";
  patch(byId("notices"), notices(failure).map((text) => html("p", { class: "notice" }, text)));
  if (!gateway) return;
  byId("gateway").textContent = gateway.name;
  byId("about").textContent = `Version ${gateway.version}, running for ${duration(gateway.uptime_s)}`;
}

const draw = () => patch(byId("view"), view());

// Gives the data, null for a robot that is not there, or a failure in words.
async function ask(name) {
  // Not a bare relative path: fetch refuses that when the page's address holds a password.
  const url = new URL(name ? `page/devices/${name}` : "page/fleet", location.origin + location.pathname);
  try {
    const response = await fetch(url, { signal: AbortSignal.timeout(PATIENCE_MS) });
    if (response.ok) return { data: await response.json() };
    if (response.status === 404 && name) return { data: null };
    return { failure: response.status === 401 ? "it wants a password, so load the page again" : `it answers ${response.status}` };
  } catch {
    return { failure: "it does not answer" };
  }
}

async function update() {
  clearTimeout(timer);
  const [ours, name, started] = [++round, robotName(), performance.now()];
  const { data, failure } = await ask(name);
  if (ours !== round) return;
  // A large fleet or a slow line is asked less often, and a hidden tab not at all.
  const wait = Math.min(Math.max(INTERVAL_MS, 10 * (performance.now() - started)), PATIENCE_MS);
  if (!document.hidden) timer = setTimeout(update, wait);

  if (!failure) {
    answeredAt = Date.now();
    gateway = data?.gateway ?? gateway;
    view = () => (!name ? fleetView(data, choice) : data ? robotView(data) : missingView(name));
    document.title = [name ?? gateway.name, "robot2mqtt"].join(" · ");
    draw();
  }
  showLink(failure);
}

function choose(changes) {
  Object.assign(choice, { limit: CARDS_AT_ONCE }, changes);
  draw();
}

byId("view").addEventListener("input", ({ target }) => choose({ search: target.value }));
byId("view").addEventListener("click", ({ target }) => {
  const { filter, more } = target.closest("button")?.dataset ?? {};
  if (filter) choose({ filter });
  if (more !== undefined) choose({ limit: choice.limit + 2 * CARDS_AT_ONCE });
});
addEventListener("hashchange", () => {
  byId("view").replaceChildren();
  update();
});
document.addEventListener("visibilitychange", () => document.hidden || update());
update();
