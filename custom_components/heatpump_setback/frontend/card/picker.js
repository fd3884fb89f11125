// The small form in which a time of return is chosen. Its times are on the user's clock.

import { html, partsIn, setText } from "./dom.js";
import { DAY_MS } from "./format.js";

const STEP_MIN = 30;
const DAY_MIN = 1440;
const DAYS_OFFERED = 8;
const FURTHEST_DAYS = 365;
const USUAL_RETURN_MIN = 17 * 60;

const isoDate = (day) => new Date(day * DAY_MS).toISOString().slice(0, 10);
const count = (length) => Array.from({ length }, (_, index) => index);

export class Picker {
  /** `onClose` is called when the form goes, whether or not a time was taken. */
  constructor(onClose) {
    const part = partsIn((this._parts = {}));
    this._onClose = onClose;
    this.element = part(
      "picker",
      "form",
      { hidden: "" },
      part("days", "div", { role: "radiogroup" }),
      html(
        "div",
        { class: "fields" },
        part("dated", "label", {}, part("dateLabel", "span"), part("date", "input", { type: "date" })),
        html("label", {}, part("timeLabel", "span"), part("time", "select")),
      ),
      html(
        "div",
        { class: "choices" },
        part("cancel", "button", { type: "button" }),
        part("confirm", "button", { type: "submit" }),
      ),
    );
    const { picker, date, cancel } = this._parts;
    picker.addEventListener("change", ({ target }) => {
      if (target.type === "radio") date.value = target.value;
      this._update();
    });
    picker.addEventListener("submit", (event) => {
      event.preventDefault();
      const time = this._time;
      this.close();
      this._offer(time).take();
    });
    picker.addEventListener("keydown", (event) => event.key === "Escape" && this.close());
    cancel.addEventListener("click", () => this.close());
  }

  /** `offer(time)` returns what the confirming button says, and what it does. */
  open({ format, now, withDays, offer }) {
    const parts = this._parts;
    const { buttons } = format.words;
    const today = format.wall(now);
    Object.assign(this, { _format: format, _now: now, _withDays: withDays, _offer: offer });
    setText(parts.dateLabel, buttons.date);
    setText(parts.timeLabel, buttons.time);
    setText(parts.cancel, buttons.cancel);
    parts.days.setAttribute("aria-label", buttons.day);
    parts.days.hidden = parts.dated.hidden = parts.date.disabled = !withDays;
    parts.picker.hidden = false;

    const option = (value, label) => html("option", { value }, label);
    const steps = count(DAY_MIN / STEP_MIN).map((step) => step * STEP_MIN);
    if (withDays) {
      // A day on which the clocks change would give two options one label.
      const plain = count(3).find((k) => format.timeAt(today.day + k + 1, 0) - format.timeAt(today.day + k, 0) === 86400);
      parts.time.replaceChildren(...steps.map((min) => option(min, format.clock(format.timeAt(today.day + plain, min)))));
      parts.time.value = USUAL_RETURN_MIN;
      parts.days.replaceChildren(...count(DAYS_OFFERED).map((ahead) => this._day(today.day + ahead, ahead)));
      Object.assign(parts.date, { min: isoDate(today.day), max: isoDate(today.day + FURTHEST_DAYS) });
      parts.date.value = isoDate(today.day + 1);
    } else {
      const first = format.timeAt(today.day, today.minute - (today.minute % STEP_MIN)) + 60 * STEP_MIN;
      const times = steps.map((min) => first + 60 * min).filter((time) => time > now + 60);
      parts.time.replaceChildren(...times.map((time) => option(time, format.moment(time, now))));
      parts.time.value = times.find((time) => time >= now + 3600);
    }
    this._update();
    (withDays ? parts.days.querySelector(":checked") : parts.time).focus();
  }

  close() {
    if (this.element.hidden) return;
    this.element.hidden = true;
    this._onClose();
  }

  _day(day, ahead) {
    const format = this._format;
    const noon = format.timeAt(day, DAY_MIN / 2);
    const near = [format.words.buttons.today, format.words.buttons.tomorrow][ahead];
    const name = `${near ? `${near}, ` : ""}${format.longWeekday(noon)} ${format.dayOfMonth(noon)}`;
    return html(
      "label",
      {},
      html("input", { type: "radio", name: "day", value: isoDate(day), "aria-label": name }),
      html("span", {}, near ?? `${format.weekday(noon)} ${format.dayOfMonth(noon)}`),
    );
  }

  /** The chosen time, or null while there is none in the coming year. */
  get _time() {
    const { date, time } = this._parts;
    if (!this._withDays) return Number(time.value);
    if (!date.value || !date.validity.valid) return null;
    const chosen = this._format.timeAt(Date.parse(date.value) / DAY_MS, Number(time.value));
    return chosen > this._now ? chosen : null;
  }

  _update() {
    const { days, date, confirm } = this._parts;
    const time = this._time;
    for (const radio of days.querySelectorAll("input")) radio.checked = radio.value === date.value;
    confirm.disabled = time == null;
    setText(confirm, time == null ? this._format.words.buttons.notAhead : this._offer(time).label);
  }
}
