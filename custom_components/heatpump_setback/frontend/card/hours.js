// The schedule's hours. An administrator edits those that repeat; everyone gets a link to the helper.

import { count, html, icon, partsIn, setOptions, setText, showMore } from "./dom.js";
import { moved, routinesOf } from "./week.js";
import { say } from "./words.js";

const STEP_MIN = 15;
// A menu lists this many steps either way, which is six hours.
const STEPS = 24;

export class Hours {
  constructor() {
    const part = partsIn((this._parts = {}));
    this._rows = [];
    this.element = part(
      "hours",
      "form",
      {},
      part("heading", "h3"),
      part("routines", "div"),
      part("save", "button", { type: "submit", class: "save primary", hidden: "" }),
      part("outcome", "p", { "aria-live": "polite" }),
      part("link", "button", { type: "button" }, part("linkText", "span"), icon("mdi:open-in-new")),
    );
    const { hours, link } = this._parts;
    hours.addEventListener("change", () => this._changed());
    hours.addEventListener("submit", (event) => {
      event.preventDefault();
      this._save();
    });
    link.addEventListener("click", () => {
      const { entity_id: entityId, id } = this._schedule;
      showMore(link, id ? { entityId, view: "settings" } : { entityId });
    });
  }

  /** The helper is read only while the hours are `inSight`. */
  async show(hass, schedule, format, inSight) {
    const parts = this._parts;
    const words = format.words.hours;
    Object.assign(this, { _hass: hass, _schedule: schedule, _format: format });
    parts.hours.hidden = !schedule;
    if (!schedule || !inSight) return;
    setText(parts.heading, schedule.inverted ? words.comfort : words.setback);
    setText(parts.save, words.save);
    setText(parts.linkText, schedule.id ? words.edit : words.open);
    if (!schedule.id) setText(parts.outcome, hass.user?.is_admin ? words.yaml : words.notAdmin);
    // The link still works if the helper cannot be read.
    this._list(schedule.id && (await this._read().catch(() => undefined)));
  }

  async _read() {
    return (await this._hass.callWS({ type: "schedule/list" })).find(({ id }) => id === this._schedule.id);
  }

  /** Leaves the menus alone while the helper is the same, so that a choice is not lost. */
  _list(helper) {
    const format = this._format;
    if (JSON.stringify(helper) === JSON.stringify(this._helper) && format === this._listedIn) return;
    [this._helper, this._listedIn] = [helper, format];
    const menu = (minute) => {
      const select = html("select");
      const nearest = Math.round(minute / STEP_MIN) * STEP_MIN - minute;
      const shifts = new Set([0, ...count(2 * STEPS + 1).map((step) => nearest + (step - STEPS) * STEP_MIN)]);
      setOptions(select, [...shifts].sort((one, other) => one - other).map((by) => [by, format.timeOfDay(minute + by)]), 0);
      return select;
    };
    this._rows = (helper ? routinesOf(helper) : []).map((routine) => ({ routine, from: menu(routine.start), until: menu(routine.end) }));
    const { hours: words } = format.words;
    this._parts.routines.replaceChildren(
      ...this._rows.map(({ routine, from, until }) => {
        const days = routine.days.length === 7 ? words.everyDay : format.weekdays(routine.days);
        from.setAttribute("aria-label", say(words.from, { days }));
        until.setAttribute("aria-label", say(words.until, { days }));
        return html("div", { class: "routine" }, html("span", {}, days), from, html("span", { "aria-hidden": "true" }, "–"), until);
      }),
    );
    this._parts.save.hidden = true;
  }

  get _changes() {
    const all = this._rows.map(({ routine, from, until }) => ({ ...routine, startBy: Number(from.value), endBy: Number(until.value) }));
    return all.filter(({ startBy, endBy }) => startBy || endBy);
  }

  _changed() {
    const { save, outcome } = this._parts;
    save.hidden = !this._changes.length;
    save.disabled = !moved(this._helper, this._changes);
    setText(outcome, save.disabled ? this._format.words.hours.clash : "");
  }

  async _save() {
    const { outcome, link } = this._parts;
    const words = this._format.words.hours;
    const [shown, changes] = [this._helper, this._changes];
    try {
      // An update replaces the whole helper, so it must not start from a week that is out of date.
      let helper = await this._read();
      const unchanged = JSON.stringify(helper) === JSON.stringify(shown);
      if (unchanged) {
        const { id, ...fields } = moved(helper, changes);
        helper = await this._hass.callWS({ type: "schedule/update", schedule_id: id, ...fields });
      }
      // The Save button is about to be hidden, so the keyboard's focus has to move first.
      link.focus({ preventScroll: true });
      this._list(helper);
      setText(outcome, unchanged ? words.saved : words.outdated);
    } catch (error) {
      setText(outcome, say(words.failed, { error: error?.message ?? error }));
    }
  }
}
