// Times in milliseconds, shown in the browser's zone. The present is the gateway's, since the two clocks may differ.

export const MINUTE = 60000;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

let present = Date.now();

export const now = () => present;
export const setNow = (time) => (present = time);
// The same for a whole minute, so that a range which ends now is not asked for each second.
export const nextMinute = () => Math.ceil(present / MINUTE) * MINUTE;
export const lastSpan = (span) => ({ since: nextMinute() - span, until: nextMinute() });

function formatter(options) {
  const format = new Intl.DateTimeFormat("en-GB", options);
  return (time) => format.format(time).replace(",", "");
}

export const clockTime = formatter({ hour: "2-digit", minute: "2-digit" });
export const dayName = formatter({ weekday: "short", day: "numeric", month: "short" });
export const dateName = formatter({ day: "numeric", month: "short", year: "numeric" });
export const moment = (time) => `${dayName(time)}, ${clockTime(time)}`;
const shortDay = formatter({ weekday: "short", day: "numeric" });
const shortDate = formatter({ day: "numeric", month: "short" });

// By the calendar, since a day may have 23 or 25 hours.
export function midnight(time, daysLater = 0) {
  const date = new Date(time);
  return new Date(date.getFullYear(), date.getMonth(), date.getDate() + daysLater).getTime();
}

// As an input of type datetime-local has it. The first ten characters are the date.
export const localText = (time) => new Date(time - new Date(time).getTimezoneOffset() * MINUTE).toISOString().slice(0, 16);

// Round times for an axis, as [time, label].
export function ticks({ since, until }, most) {
  const least = (until - since) / most;
  const minutes = [1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720].find((step) => step * MINUTE >= least);
  const days = Math.ceil(least / DAY);
  const start = new Date(midnight(since));
  const found = [];
  for (let step = 0; ; step++) {
    const time = minutes ? new Date(start).setMinutes(step * minutes) : midnight(start, step * days);
    if (time >= until) return found;
    const label = time !== midnight(time) ? clockTime : days > 3 ? shortDate : shortDay;
    if (time >= since) found.push([time, label(time)]);
  }
}
