// The service's clock, and times in the chosen zone. A time is milliseconds or an ISO 8601 string.

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;

const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const FIELDS = { weekday: "short", year: "numeric", month: "2-digit", day: "2-digit", timeZoneName: "short" };
const CLOCK = { hour: "2-digit", minute: "2-digit", second: "2-digit", hourCycle: "h23" };
const formats = new Map();

let serverAhead = 0;
let chosenZone = "UTC";

export function setServerTime(time) {
  // The Date header has whole seconds and may lag by one more, so small differences are noise.
  if (time) serverAhead = Math.abs(time - Date.now()) > 5000 ? time - Date.now() : 0;
}

export const now = () => Date.now() + serverAhead;
export const zone = () => chosenZone;

function formatIn(timeZone) {
  if (!formats.has(timeZone))
    formats.set(timeZone, new Intl.DateTimeFormat("en-GB", { ...FIELDS, ...CLOCK, timeZone }));
  return formats.get(timeZone);
}

/** Choose the first of these names that the browser knows as a zone. */
export function chooseZone(...names) {
  const isKnown = (name) => {
    try {
      return name && formatIn(name);
    } catch {
      return false;
    }
  };
  chosenZone = names.find(isKnown) ?? "UTC";
}

export function wallClock(time, timeZone = chosenZone) {
  const parts = formatIn(timeZone).formatToParts(new Date(time));
  const at = Object.fromEntries(parts.map(({ type, value }) => [type, value]));
  return {
    ...at,
    date: `${at.year}-${at.month}-${at.day}`,
    dayMonth: `${Number(at.day)} ${MONTHS[at.month - 1]}`,
    clock: `${at.hour}:${at.minute}`,
  };
}

/** "Sun 1 Mar 14:00 CET", with the year if that is far from now. The zone tells a repeated hour apart. */
export function moment(time, timeZone) {
  const at = wallClock(time, timeZone);
  const year = Math.abs(new Date(time) - now()) > 180 * DAY ? ` ${at.year}` : "";
  return `${at.weekday} ${at.dayMonth}${year} ${at.clock} ${at.timeZoneName}`;
}

/** Runs go by their start in UTC, whatever the zone. */
export const runName = (time) => moment(time, "UTC");

export function ago(time) {
  const past = now() - new Date(time);
  const size = Math.abs(past);
  if (size < MINUTE) return "just now";
  const [unit, name] = size < 2 * HOUR ? [MINUTE, "min"] : size < 2 * DAY ? [HOUR, "h"] : [DAY, "days"];
  const span = `${Math.floor(size / unit)} ${name}`;
  return past > 0 ? `${span} ago` : `in ${span}`;
}

/** The times at which the local clock shows a whole hour. */
export function wholeHours(first, last, timeZone) {
  const hours = [];
  const start = first - (first % MINUTE) - wallClock(first, timeZone).minute * MINUTE;
  for (let time = start; time <= last; time += HOUR) if (time >= first) hours.push(time);
  return hours;
}

/** The local days that lie wholly between two times, as wall clocks of their starts. */
export function wholeDays(first, last) {
  const starts = wholeHours(first, last).filter((time) => wallClock(time).date !== wallClock(time - 1).date);
  return starts.slice(0, -1).map((time) => wallClock(time));
}
