// A map with no tiles: outlines, tracks and markers on a grid. A frame is "gps", or "map" for the robot's own.
// A point is [x, y], or [longitude, latitude].

import { html, percent, svg } from "./dom.js";
import { distance } from "./format.js";

const METERS_IN_DEGREE = 111320;
const SMALLEST_M = 8;
const SIZE = 1000;

export function decodePolyline(text, frame) {
  const numbers = [];
  let [bits, weight] = [0, 1];
  for (const character of text) {
    const chunk = character.charCodeAt(0) - 63;
    bits += (chunk % 32) * weight;
    weight *= 32;
    if (chunk >= 32) continue;
    numbers.push((numbers.at(-2) ?? 0) + (bits % 2 ? -(bits + 1) / 2 : bits / 2));
    [bits, weight] = [0, 1];
  }
  const points = [];
  for (let i = 0; i + 1 < numbers.length; i += 2) {
    points.push(frame === "gps" ? [numbers[i + 1] / 1e6, numbers[i] / 1e6] : [numbers[i] / 100, numbers[i + 1] / 100]);
  }
  return points;
}

// Where a robot or an alert is in that frame, or null.
export function pointOf(thing, frame) {
  const point = frame === "gps" ? [thing.longitude, thing.latitude] : [thing.x_m, thing.y_m];
  return point.every(Number.isFinite) ? point : null;
}

// Gives a function from a point to meters east and north of `origin`.
export function metersFrom(origin, frame) {
  if (frame !== "gps") return ([x, y]) => [x - origin[0], y - origin[1]];
  const narrowing = Math.cos((origin[1] * Math.PI) / 180);
  return ([east, north]) => [(((east - origin[0] + 540) % 360) - 180) * narrowing * METERS_IN_DEGREE, (north - origin[1]) * METERS_IN_DEGREE];
}

// Things that have a `point`, in lists of those within `meters` of their list's first.
export function gather(things, frame, meters, most = Infinity) {
  const groups = [];
  for (const thing of things) {
    const near = groups.find((group) => Math.hypot(...group.offset(thing.point)) <= meters);
    if (near) near.things.push(thing);
    else if (groups.push({ offset: metersFrom(thing.point, frame), things: [thing] }) > most) return [things];
  }
  return groups.map((group) => group.things);
}

// The largest of 1, 2, 5, 10, 20 and so on that is no more than this.
function roundLength(length) {
  const power = 10 ** Math.floor(Math.log10(length));
  return power * [5, 2, 1].find((step) => step * power <= length * 1.001);
}

// Gives the map's width in meters, and a function from a point to its shares of the width and the height.
function fit(points, frame, aspect) {
  const flat = metersFrom(points[0], frame);
  let [left, right, bottom, top] = [0, 0, 0, 0];
  for (const [x, y] of points.map(flat)) {
    [left, right, bottom, top] = [Math.min(left, x), Math.max(right, x), Math.min(bottom, y), Math.max(top, y)];
  }
  const width = 1.25 * Math.max(right - left, (top - bottom) * aspect, SMALLEST_M);
  return [width, (point) => {
    const [x, y] = flat(point);
    return [0.5 + (x - (left + right) / 2) / width, 0.5 - ((y - (bottom + top) / 2) / width) * aspect];
  }];
}

function grid(width, aspect) {
  const meters = roundLength(width / 7);
  const [across, down] = [(SIZE * meters) / width, (SIZE * meters * aspect) / width];
  let d = "";
  for (let at = across / 2; at < SIZE; at += across) d += `M${at.toFixed(1)} 0V${SIZE}`;
  for (let at = down / 2; at < SIZE; at += down) d += `M0 ${at.toFixed(1)}H${SIZE}`;
  return [meters, svg("path", { class: "grid", d })];
}

// A label goes above its marker, else below it, and is left out where earlier ones have both places.
function markerDrawer(project) {
  const labelled = [];
  return ({ point, tone, title, label, href, number }) => {
    const [x, y] = project(point);
    const isTaken = (dy) => labelled.some((other) => other.dy === dy && Math.abs(x - other.x) < 0.2 && Math.abs(y - other.y) < 0.06);
    const dy = label && [-15, 25].find((each) => !isTaken(each));
    if (dy) labelled.push({ x, y, dy });
    const [cx, cy] = [percent(x), percent(y)];
    return svg(href ? "a" : "g", { class: `marker ${tone}`, href },
      title && svg("title", {}, title),
      svg("circle", { class: "halo", cx, cy, r: number ? 17 : 12 }),
      svg("circle", { cx, cy, r: number ? 11 : 6 }),
      number && svg("text", { class: "number", x: cx, y: cy }, String(number)),
      dy && svg("text", { x: cx, y: cy, dy, "text-anchor": x < 0.2 ? "start" : x > 0.8 ? "end" : "middle" }, label));
  };
}

// The picture and its caption, or null if there is nothing to draw. The first marker is drawn on top.
export function map({ frame, outlines = [], tracks = [], faint = [], markers = [], aspect = 4 / 3, bare = false }) {
  const points = [...outlines.flat(), ...tracks.flat(), ...faint.flat(), ...markers.map((marker) => marker.point)];
  if (points.length === 0) return null;
  const [width, project] = fit(points, frame, aspect);
  const [meters, squares] = grid(width, aspect);
  const path = (kind, lines, end) => lines.length > 0 && svg("path", {
    class: kind,
    d: lines.filter((line) => line.length > 0).map((line) => `M${line.map((point) => project(point).map((n) => (n * SIZE).toFixed(1))).join("L")}${end}`).join(""),
  });
  const picture = svg("svg", { class: "track", role: "img", "aria-label": "Map" },
    svg("svg", { viewBox: `0 0 ${SIZE} ${SIZE}`, preserveAspectRatio: "none" },
      !bare && squares, path("outline", outlines, "z"), path("line earlier", faint, "h0"), path("line", tracks, "h0")),
    markers.map(markerDrawer(project)).reverse());
  picture.classList.toggle("wide", aspect > 1.5);
  return [picture, !bare && html("p", { class: "faint" }, `${frame === "gps" ? "By GPS, north up" : "In the robot's own map"}. A square is ${distance(meters)}.`)];
}
