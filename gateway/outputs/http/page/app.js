// Asks the gateway again and again for what the address shows, and says so when it gets no answer.

import { linkWith, place } from "./address.js";
import { html, patch } from "./dom.js";
import { fleetView } from "./fleet.js";
import { count, duration } from "./format.js";
import { ask, change, PATIENCE_MS } from "./gateway.js";
import { forgetAnswers, read, setLogbookEnabled, whenAnswered } from "./logbook.js";
import { missingView, robotView } from "./robot.js";
import { moment, setNow } from "./time.js";

const INTERVAL_MS = 1000;
const REFUSAL_SHOWN_MS = 8000;

const byId = (id) => document.getElementById(id);
const choice = { filter: "All", search: "", page: 0 };
let latest = null;
let gateway = null;
let refusal = null;
let answeredAt = Date.now();
let round = 0;
let timer = 0;

function notices(failure) {
  if (failure) {
    const silence = duration((Date.now() - answeredAt) / 1000);
    return [`Lost the gateway: ${failure}. What you see is ${silence} old. Trying again.`];
  }
  if (!gateway) return [];
  return [
    !gateway.broker_connected && `The broker is not connected, with ${count(gateway.events_waiting, "event")} waiting. The gateway's log says why.`,
    !gateway.store_ok && "The store cannot be written, so waiting events would not outlast a restart. The gateway's log says why.",
    refusal?.until > Date.now() && `The gateway did not take that: ${refusal.failure}`,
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

// What a reader must know of the logbook as a whole.
function remarks() {
  const { data } = read("notes", "page/notes", {});
  return [
    data?.remark && html("p", { class: "remark" }, data.remark),
    data?.trimmed_until && html("p", { class: "remark" }, `The logbook is at its limit, so some detail from before ${moment(data.trimmed_until)} is gone.`),
  ];
}

function draw() {
  const here = place();
  if (!latest || latest.name !== here.name) return;
  const { name, data } = latest;
  patch(byId("view"), [!name ? fleetView(data, here, choice) : data ? robotView(data, here) : missingView(name)]);
  // A gateway with no robots has no logbook yet.
  if (data && data.devices?.length !== 0) patch(byId("remarks"), remarks());
  document.title = [data?.label ?? name ?? gateway.name, "robot2mqtt"].join(" · ");
}

async function update() {
  clearTimeout(timer);
  const [ours, { name }, started] = [++round, place(), performance.now()];
  const answer = await ask(name ? `page/devices/${name}` : "page/fleet");
  if (ours !== round) return;
  // A large fleet or a slow line is asked less often, and a hidden tab not at all.
  const wait = Math.min(Math.max(INTERVAL_MS, 10 * (performance.now() - started)), PATIENCE_MS);
  if (!document.hidden) timer = setTimeout(update, wait);

  const failure = name && answer.status === 404 ? undefined : answer.failure;
  if (!failure) {
    answeredAt = Date.now();
    latest = { name, data: answer.data };
    gateway = answer.data?.gateway ?? gateway;
    if (gateway) {
      setNow(Date.parse(gateway.time));
      setLogbookEnabled(gateway.logbook);
    }
    draw();
  }
  showLink(failure);
}

function choose(changes) {
  Object.assign(choice, { page: 0 }, changes);
  draw();
}

async function send(control) {
  const { dataset: { change: action, device }, value } = control;
  if (control.tagName === "SELECT") control.value = "";
  const { failure } = await change(device, action, value ? { duration: value } : {});
  refusal = failure ? { failure, until: Date.now() + REFUSAL_SHOWN_MS } : null;
  update();
}

function chooseTimes() {
  const [since, until] = [...document.querySelectorAll("[data-time]")].map((input) => Date.parse(input.value));
  if (since < until) location.hash = linkWith({ since, until, span: undefined });
}

byId("view").addEventListener("input", ({ target }) => target.type === "search" && choose({ search: target.value }));
byId("view").addEventListener("change", ({ target }) => target.dataset.change && target.value && send(target));
byId("view").addEventListener("click", ({ target }) => {
  const button = target.closest("button");
  const { filter, page, change: action, times } = button?.dataset ?? {};
  if (filter) choose({ filter });
  if (page) choose({ page: Number(page) });
  if (action) send(button);
  if (times !== undefined) chooseTimes();
});
addEventListener("hashchange", () => {
  choice.page = 0;
  forgetAnswers("notes");
  byId("view").replaceChildren();
  draw();
  update();
});
document.addEventListener("visibilitychange", () => document.hidden || update());
whenAnswered(draw);
update();
