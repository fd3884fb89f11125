// Numbers and times as the user's profile asks for them.

import { say, words } from "./words.js";

const NUMBER_LOCALES = {
  comma_decimal: "en-US",
  decimal_comma: "de",
  space_comma: "fr",
  quote_decimal: "de-CH",
};
const DAY_MS = 86400e3;
export const DAY_MIN = 1440;
// Days are counted from 1 January 1970, so day 4 is a Monday.
const A_MONDAY = 4;
const WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/** Rounds a number. Adding 0 turns minus zero, which would be shown with its sign, into zero. */
const rounded = (value, digits) => Number(value.toFixed(digits)) + 0;

function hourCycle({ time_format: choice, language }) {
  if (choice === "12") return "h12";
  if (choice === "24") return "h23";
  const clock = new Intl.DateTimeFormat(choice === "system" ? undefined : language, { hour: "numeric" });
  return clock.resolvedOptions().hour12 ? "h12" : "h23";
}

/** Monday is 0. Some browsers do not know a language's first day of the week. */
function firstWeekday({ first_weekday: choice, language }) {
  if (WEEKDAYS.includes(choice)) return WEEKDAYS.indexOf(choice);
  const locale = new Intl.Locale(language);
  return ((locale.getWeekInfo?.() ?? locale.weekInfo)?.firstDay ?? 1) - 1;
}

/** Times are POSIX times in seconds. */
export class Format {
  constructor(hass) {
    const { locale, config } = hass;
    const timeZone = locale.time_zone === "server" ? config.time_zone : undefined;
    const cycle = hourCycle(locale);
    const dates = (options, language = locale.language) =>
      new Intl.DateTimeFormat(language, { timeZone, hourCycle: cycle, ...options });
    const hour = cycle === "h12" ? "numeric" : "2-digit";

    this.words = words(locale.language);
    this.unit = config.unit_system.temperature;
    this._numbers =
      locale.number_format === "system"
        ? undefined
        : (NUMBER_LOCALES[locale.number_format] ?? (locale.number_format === "none" ? "en-US" : locale.language));
    this._clock = dates({ hour, minute: "2-digit" });
    this._tick = cycle === "h12" ? dates({ hour }) : this._clock;
    this._weekday = dates({ weekday: "short" });
    this._longWeekday = dates({ weekday: "long" });
    this._date = dates({ weekday: "short", day: "numeric", month: "short" });
    this._timeOfDay = dates({ hour, minute: "2-digit", timeZone: "UTC" });
    this._firstWeekday = firstWeekday(locale);
    const made = {};
    this._days = (options) => (made[JSON.stringify(options)] ??= dates({ ...options, timeZone: "UTC" }));
    this._fields = dates(
      { year: "numeric", month: "numeric", day: "numeric", hour: "numeric", minute: "numeric", hourCycle: "h23" },
      "en-US",
    );
  }

  number(value, options = { maximumFractionDigits: 1 }) {
    return value.toLocaleString(this._numbers, options);
  }

  temperature(value) {
    return `${this.number(value)}\u00a0${this.unit}`;
  }

  /** An amount with its unit. A large estimate gets no decimals, since it is not that exact. */
  amount(value, unit, scale = value) {
    const digits = Math.abs(scale) < 10 ? 1 : 0;
    const number = this.number(rounded(value, digits));
    return unit ? `${number}\u00a0${unit}` : number;
  }

  percent(value, scale = value) {
    const digits = Math.abs(scale) < 10 ? 1 : 0;
    return this.number(rounded(value, digits) / 100, { style: "percent", maximumFractionDigits: digits });
  }

  /** A price sensor's currency may be a code or a sign. */
  money(value, currency, scale = value) {
    const digits = Math.abs(scale) < 10 ? 2 : 0;
    const options = { minimumFractionDigits: digits, maximumFractionDigits: digits };
    if (/^[A-Z]{3}$/.test(currency)) return this.number(rounded(value, digits), { ...options, style: "currency", currency });
    return `${this.number(rounded(value, digits), options)}\u00a0${currency}`;
  }

  price(value, currency) {
    return `${this.number(value, { maximumSignificantDigits: 3 })}\u00a0${currency}/kWh`;
  }

  clock(time) {
    return this._clock.format(time * 1000).replace(/\s/g, "\u00a0");
  }

  tick(time) {
    return this._tick.format(time * 1000);
  }

  weekday(time) {
    return this._weekday.format(time * 1000);
  }

  longWeekday(time) {
    return this._longWeekday.format(time * 1000);
  }

  /** A minute of the day as a clock shows it. */
  timeOfDay(minute) {
    return this._timeOfDay.format(minute * 60e3);
  }

  /** A day by its number, with these parts of its date. */
  day(day, parts) {
    return this._days(parts).format(day * DAY_MS);
  }

  monthsOf(firstDay, lastDay) {
    return this._days({ month: "short", year: "numeric" }).formatRange(firstDay * DAY_MS, lastDay * DAY_MS);
  }

  weekStart(day) {
    return day - ((day - A_MONDAY - this._firstWeekday) % 7);
  }

  /** Days of the week, in order, of which Monday is 0. Three or more in a row are given as a span. */
  weekdays(days) {
    const name = (day) => this.day(A_MONDAY + day, { weekday: "short" });
    const starts = days.filter((day) => !days.includes((day + 6) % 7));
    if (starts.length > 1 || days.length < 3) return days.map(name).join(", ");
    return `${name(starts[0])}–${name(starts[0] + days.length - 1)}`;
  }

  date(time) {
    return this._date.format(time * 1000);
  }

  /** The time of day, with the day too where that alone could be misread. */
  moment(time, now) {
    const days = Math.abs(this.wall(time).day - this.wall(now).day);
    if (!days || Math.abs(time - now) < 18 * 3600) return this.clock(time);
    const day = days < 7 ? this.longWeekday(time) : this.date(time);
    return say(this.words.onDay, { day, clock: this.clock(time) });
  }

  /** The day's number and the minute of the day, on the user's clock. */
  wall(time) {
    const parts = this._fields.formatToParts(time * 1000);
    const { year, month, day, hour, minute } = Object.fromEntries(parts.map((p) => [p.type, Number(p.value)]));
    return { day: Date.UTC(year, month - 1, day) / DAY_MS, minute: hour * 60 + minute };
  }

  /** The inverse of `wall`. The second round allows for a change of the clocks in between. */
  timeAt(day, minute) {
    const seconds = (wall) => (wall.day * DAY_MS) / 1000 + wall.minute * 60;
    const wanted = seconds({ day, minute });
    const closer = (time) => time + wanted - seconds(this.wall(time));
    return closer(closer(wanted));
  }
}
