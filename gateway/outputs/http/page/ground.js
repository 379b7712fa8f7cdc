// A robot's ground, from the logbook: the outlines that it has sent, the tracks of its runs, and its stops.

import { alertLink, choices, linkWith } from "./address.js";
import { cached, html } from "./dom.js";
import { cutShort, isStop } from "./entries.js";
import { alertTitle, count, sentence } from "./format.js";
import { absence, read, readEntries } from "./logbook.js";
import { decodePolyline, gather, map, metersFrom, pointOf } from "./map.js";
import { isNarrow, panel } from "./parts.js";
import { DAY, lastSpan, moment } from "./time.js";

const SPANS = { 7: "Week", 30: "Month", 365: "Year" };
const RUNS_ON_A_MAP = 8;
const SAME_PLACE_M = 2;
const PLACES_SHOWN = 20;

export const readGround = (robot, runs) => read("ground", "page/ground", { devices: robot.device, runs: runs.map((run) => run.id).join() });

const linesOf = (rows, frame) => rows.filter((row) => row.frame === frame).map((row) => decodePolyline(row.points, frame));

// Outlines are in degrees. Two places that are known in both frames tell how the robot's own map is turned and shifted.
function outlinesIn({ outlines, alignments: [alignment] }, frame) {
  const lines = outlines.map((row) => decodePolyline(row.points, "gps"));
  if (frame === "gps") return lines;
  if (!alignment) return [];
  const [[from, to], [gpsFrom, gpsTo]] = [decodePolyline(alignment.map_points, "map"), decodePolyline(alignment.gps_points, "gps")];
  const flat = metersFrom(gpsFrom, "gps");
  const direction = ([x, y]) => Math.atan2(y, x);
  const turn = direction(metersFrom(from, "map")(to)) - direction(flat(gpsTo));
  const [cos, sin] = [Math.cos(turn), Math.sin(turn)];
  return lines.map((line) => line.map(flat).map(([east, north]) => [from[0] + east * cos - north * sin, from[1] + east * sin + north * cos]));
}

// The frame in which there is the most to draw. `things` are alerts or a robot.
function frameFor(data, things) {
  const size = (frame) => data.tracks.reduce((sum, row) => sum + (row.frame === frame ? row.points.length : 0), 0);
  if (data.tracks.length > 0) return size("gps") > size("map") ? "gps" : "map";
  return data.outlines.length === 0 && things.some((thing) => pointOf(thing, "map")) ? "map" : "gps";
}

// What map() takes. The track of `run` stands out, and the others in the answer are faint.
export function layersOf(answer, run, things) {
  const all = answer.data ?? { tracks: [], outlines: [], alignments: [] };
  const own = all.tracks.filter((row) => row.run === run?.id);
  const frame = frameFor(own.length > 0 ? { ...all, tracks: own } : all, things);
  return { frame, outlines: outlinesIn(all, frame), tracks: linesOf(own, frame), faint: linesOf(all.tracks.filter((row) => row.run !== run?.id), frame) };
}

export const alertMarkers = (alerts, frame) => alerts
  .map((alert) => ({ alert, point: pointOf(alert, frame), tone: alert.severity, title: `${alertTitle(alert)}\n${moment(alert.start)}`, href: alertLink(alert.device, alert.start, alert.code) }))
  .filter((marker) => marker.point);

export const noPlace = () => html("p", { class: "faint" }, "No position is known. The robot sends none, or it is hidden.");

// The places with the most stops first. Each has its newest stop first.
const placesOf = (stops, frame) => gather(alertMarkers(stops, frame), frame, SAME_PLACE_M).sort((a, b) => b.length - a.length);

function placeList(places) {
  if (places.length === 0) return html("p", { class: "faint" }, "It has not stopped anywhere in this time.");
  return html("ol", { class: "places" }, places.slice(0, PLACES_SHOWN).map((place, i) => html("li", {}, html("a", { href: place[0].href },
    html("b", { class: place[0].tone }, String(i + 1)),
    html("div", {},
      [...new Set(place.map(({ alert }) => sentence(alert.name)))].join(", "),
      html("p", { class: "faint" }, `${place.length > 1 ? `${count(place.length, "time")}, last on` : "Once, on"} ${moment(place[0].alert.start)}`))))));
}

function groundPanels(ground, stops, lastRun) {
  const layers = layersOf(ground, lastRun, stops);
  const places = placesOf(stops, layers.frame);
  const markers = places.map((place, i) => ({ ...place[0], number: i < PLACES_SHOWN && i + 1 }));
  return html("div", { class: "beside" },
    panel(null, map({ ...layers, markers, aspect: isNarrow() ? 4 / 3 : 16 / 10 }) ?? noPlace()),
    panel("Where it stopped", placeList(places)));
}

export function groundView(robot, query) {
  const days = Object.hasOwn(SPANS, query.days) ? query.days : "30";
  const range = lastSpan(days * DAY);
  const alerts = readEntries("alerts", [robot.device], range, "alert");
  const runs = read("runs", "page/entries", { devices: robot.device, ...range, kind: "run", limit: RUNS_ON_A_MAP });
  const ground = runs.data ? readGround(robot, runs.data.entries) : runs;
  return [
    choices("segments", "How long", Object.entries(SPANS).map(([each, label]) => [label, linkWith({ days: each }), each === days])),
    absence(alerts, "a map") ?? absence(ground, "a map") ?? cached(`ground ${alerts.version} ${ground.version}`, () =>
      [groundPanels(ground, alerts.data.entries.filter(isStop), runs.data.entries[0]), cutShort(alerts.data)]),
  ];
}
