// Values in words.

const SEVERITIES = ["info", "warning", "error", "critical"];

// 0 for no alert.
export const gravity = (alert) => SEVERITIES.indexOf(alert?.severity) + 1;

export const words = (name) =>
  name.replaceAll("_", " ").replace(/\b(cpu|gps|imu|rtk|led)\b/g, (initials) => initials.toUpperCase());

export const sentence = (name) => words(name).replace(/^./, (first) => first.toUpperCase());

export const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

export function duration(seconds) {
  const whole = Math.max(0, Math.round(seconds));
  const minutes = Math.floor(whole / 60);
  const hours = Math.floor(minutes / 60);
  if (minutes === 0) return `${whole} s`;
  if (hours === 0) return `${minutes} min`;
  return hours < 48 ? `${hours} h ${minutes % 60} min` : count(Math.floor(hours / 24), "day");
}

export const ago = (seconds) => (seconds < 2 ? "just now" : `${duration(seconds)} ago`);

const fixed = (number, decimals) =>
  number.toFixed(decimals).replace(/^-(?=[0.]*$)/, "").replace(/^-?\d{5,}/, (whole) => Number(whole).toLocaleString("en"));

export function fieldText({ name, kind, unit, precision }, value) {
  if (kind === "text") return value;
  if (kind === "word") return sentence(value);
  if (kind === "flag" && name.endsWith("_on")) return value ? "On" : "Off";
  if (kind === "flag") return value ? "Yes" : "No";
  if (unit === "s" && value >= 60) return duration(value);
  // A number with no unit may be a code, and is shown as it is.
  if (!unit) return String(value);
  return fixed(value, precision) + (unit === "°" ? "" : "\u00a0") + unit;
}

export const fieldLabel = ({ label, part }) => (part ? `${label}, ${words(part)}` : label);

export const quantity = (value, unit, decimals = 0) => `${fixed(value, decimals)}\u00a0${unit}`;

export const distance = (meters) => (meters < 1000 ? quantity(meters, "m") : quantity(meters / 1000, "km", meters % 1000 ? 1 : 0));

// The logbook's entry may stand for the same alert of several parts.
export function alertTitle({ name, component, count: parts }) {
  if (parts > 1) return `${sentence(name)}, ${count(parts, /hip|knee|wheel/.test(component) ? "joint" : "part")}`;
  return sentence(name) + (component ? `, ${words(component)}` : "");
}
