// Dates, counts and long values, as the window words them.
const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** A unit serves until the distance reaches `below` of it. Days go far, since rotation periods are counted in them. */
const UNITS = [
  { name: "minute", length: MINUTE, below: 60 },
  { name: "hour", length: HOUR, below: 24 },
  { name: "day", length: DAY, below: 100 },
  { name: "month", length: 30.44 * DAY, below: 24 },
] as const;

export function number(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ",");
}

/** "1 key", "1,200 keys". */
export function counted(count: number, noun: string): string {
  return `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** "a", "a and b", "a, b and c". */
export function listed(names: string[]): string {
  return names.length < 2 ? names.join("") : `${names.slice(0, -1).join(", ")} and ${names.at(-1)}`;
}

function dayNumber(date: Date): number {
  return Date.UTC(date.getFullYear(), date.getMonth(), date.getDate()) / DAY;
}

/** Days are counted on the calendar, so that the end of tomorrow is one day away and not two. */
function span(distance: number, days: number): string {
  const unit = UNITS.find(({ length, below }) => Math.round(distance / length) < below);
  if (unit?.name === "day") return counted(Math.max(1, days), "day");
  return counted(Math.round(distance / (unit?.length ?? 365.25 * DAY)), unit?.name ?? "year");
}

export function relative(date: string, now: number): string {
  const ahead = Date.parse(date) - now;
  if (Math.abs(ahead) < MINUTE) return ahead > MINUTE / 4 ? "in a moment" : "just now";
  const words = span(Math.abs(ahead), Math.abs(dayNumber(new Date(date)) - dayNumber(new Date(now))));
  return ahead > 0 ? `in ${words}` : `${words} ago`;
}

/** An age for where there is little room: "now", "5 min", "3 h", "2 d". */
export function age(date: string, now: number): string {
  const past = now - Date.parse(date);
  if (past < MINUTE) return "now";
  if (past < HOUR) return `${Math.floor(past / MINUTE)} min`;
  return past < DAY ? `${Math.floor(past / HOUR)} h` : `${Math.floor(past / DAY)} d`;
}

export function exact(date: string): string {
  return new Date(date).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "long" });
}

const twoDigits = (count: number) => String(count).padStart(2, "0");

/** The day in the user's zone, as year-month-day. */
export function localDay(date: string | Date): string {
  const local = new Date(date);
  return `${local.getFullYear()}-${twoDigits(local.getMonth() + 1)}-${twoDigits(local.getDate())}`;
}

/** The day so many days from today. */
export function dayAfter(days: number): string {
  const date = new Date();
  date.setDate(date.getDate() + days);
  return localDay(date);
}

/** Whether the text is a moment as the backend writes one. */
export function isTimestamp(text: string): boolean {
  return /^\d{4}-\d\d-\d\dT[\d:.]+Z$/.test(text) && !Number.isNaN(Date.parse(text));
}

/** A moment as the user would type it. A day alone stands for its end in an expiry, and for its start elsewhere. */
export function asTyped(date: string, isExpiry: boolean): string {
  const clock = new Date(date).toTimeString().slice(0, 8);
  return clock === (isExpiry ? "23:59:59" : "00:00:00") ? localDay(date) : `${localDay(date)} ${clock.slice(0, 5)}`;
}

export function capitalised(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}
