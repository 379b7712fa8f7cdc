// What the views read from the logbook. They never wait: a view is drawn again when its answer has come.

import { html } from "./dom.js";
import { ask, withQuery } from "./gateway.js";

const REFRESH_MS = 15000;
const RETRY_MS = 3000;

const slots = new Map();
let versions = 0;
let onAnswer = () => {};
let enabled = true;
// One request at a time, since the gateway reads with one thread and lets few wait.
let queue = Promise.resolve();

export const whenAnswered = (draw) => (onAnswer = draw);
export const setLogbookEnabled = (value) => (enabled = value);
export const forgetAnswers = (but) => [...slots.keys()].forEach((name) => name === but || slots.delete(name));

async function refresh(name, slot) {
  const url = slot.url;
  const answer = slots.get(name) === slot && (await ask(url));
  slot.busy = false;
  if (!answer) return;
  const text = JSON.stringify(answer);
  slot.dueAt = Date.now() + (answer.failure ? RETRY_MS : REFRESH_MS);
  slot.answeredUrl = url;
  if (text !== slot.text) Object.assign(slot, { text, answer: { ...answer, version: ++versions } });
  onAnswer();
}

// Gives { data, version }, { failure }, or {} at first. While a new answer is on its way, `name` keeps its last.
export function read(name, path, parameters) {
  if (!enabled) return { off: true };
  if (!slots.has(name)) slots.set(name, { answer: {} });
  const slot = slots.get(name);
  slot.url = withQuery(path, parameters);
  if (!slot.busy && (slot.url !== slot.answeredUrl || Date.now() >= slot.dueAt)) {
    slot.busy = true;
    queue = queue.then(() => refresh(name, slot)).catch(reportError);
  }
  return slot.answer;
}

export const readEntries = (name, devices, { since, until }, kind) =>
  read(name, "page/entries", { devices: devices.join(), since, until, kind });

// What to show in place of `what`, or null if the answer has come.
export function absence(answer, what) {
  if (answer.data) return null;
  if (answer.off) return html("p", { class: "faint missing" }, `The logbook is off, so the page cannot show ${what}. Set enabled = yes in [logbook] to keep a history.`);
  if (answer.failure) return html("p", { class: "note warning" }, `The page cannot show ${what}: ${answer.failure}`);
  return html("p", { class: "faint loading" }, "Reading the logbook…");
}
