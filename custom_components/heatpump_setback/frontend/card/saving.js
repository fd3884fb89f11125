// The saving: one figure, and on a tap the figures behind it.

import { fold, html, partsIn, setText } from "./dom.js";
import { prospect } from "./verdict.js";
import { say } from "./words.js";

const DAYS_AT_FIRST = 7;

export class Saving {
  constructor() {
    const part = partsIn((this._parts = {}));
    this.element = fold(
      this._parts,
      "saving",
      "mdi:piggy-bank-outline",
      part("sum", "dl"),
      part("method", "p"),
      part("byDay", "table"),
      part("more", "button", { type: "button" }),
      part("byMonth", "table"),
      part("hint", "p"),
    );
    this._parts.more.addEventListener("click", () => {
      this._allDays = !this._allDays;
      this.show(this._data, this._format);
    });
  }

  show(data, format) {
    const parts = this._parts;
    const words = format.words.saving;
    [this._data, this._format] = [data, format];
    // In Observe only the verdict gives the saving to expect.
    this.element.hidden = !data || (data.observing && !data.month?.saved[0]);
    if (this.element.hidden) return;
    const { month, ledger, currency } = data;
    const unit = data.metered ? "kWh" : words.hours;

    setText(parts.title, month || data.has_saved ? words.title : words.toExpect);
    parts.sum.replaceChildren(...(month ? this._sum(month, unit) : []));
    if (month) {
      setText(parts.figure, `≈\u00a0${month.money ? format.money(month.money[0], currency) : format.amount(month.saved[0], unit)}`);
      setText(parts.method, data.curve ? `${words.method} ${format.words.curve.uncounted}` : words.method);
    } else if (data.has_saved) {
      setText(parts.figure, "–");
      setText(parts.method, words.nothing);
    } else {
      const pct = data.expected?.pct?.[0];
      setText(parts.figure, pct == null ? "–" : `≈\u00a0${format.percent(pct)}`);
      setText(parts.method, `${prospect(data, format).grounds} ${words.later}`);
    }

    const days = ledger.days.slice(0, this._allDays ? undefined : DAYS_AT_FIRST);
    const named = (rows, name) => rows.map((row) => ({ ...row, name: name(row.day) }));
    const before = (day) => say(words.before, { day: format.day(day, { day: "numeric", month: "short", year: "numeric" }) });
    this._table(parts.byDay, say(words.byDay, { unit }), named(days, (day) => format.day(day, { weekday: "short", day: "numeric" })));
    this._table(parts.byMonth, say(words.byMonth, { unit }), [
      ...named(ledger.months, (day) => format.day(day, { month: "short", year: "numeric" })),
      ...named(ledger.before, before),
    ]);
    parts.more.hidden = ledger.days.length <= DAYS_AT_FIRST;
    setText(parts.more, this._allDays ? words.fewerDays : words.moreDays);
    const flat = data.prices.basis === "flat" && say(format.words.prices.flat, { price: format.price(data.prices.flat, currency) });
    setText(parts.hint, !month ? "" : !month.metered ? words.noMeter : !month.money ? words.noPrice : flat || "");
  }

  /** This month as a subtraction. The amounts are rounded first, so that it comes out as shown. */
  _sum({ used, saved: [saved, low, high], pct, money }, unit) {
    const format = this._format;
    const words = format.words.saving;
    const round = (value) => Number(value.toFixed(Math.abs(saved) < 10 ? 1 : 0));
    const amount = (value, name = unit) => format.amount(value, name, saved);
    const line = (name, value) => html("div", { class: name }, html("dt", {}, words[name]), html("dd", {}, value));
    const also = [format.percent(pct[0]), money && format.money(money[0], this._data.currency)].filter(Boolean).join(", ");
    return [
      line("constant", amount(round(used) + round(saved))),
      line("used", amount(used)),
      line("saved", `${amount(saved)} (${also})`),
      line("likely", say(words.range, { low: amount(low, ""), high: amount(high) })),
    ];
  }

  _table(table, caption, rows) {
    const format = this._format;
    const words = format.words.saving;
    table.hidden = !rows.length;
    const most = Math.max(...rows.flatMap(({ used, constant }) => [used, constant]), 1e-9);
    const columns = ["used", ...(rows.some(({ aux }) => aux != null) ? ["aux"] : []), "constant"];
    // A day's saving is a few percent, which whole numbers would hide.
    const digits = most < 100 ? 1 : 0;
    const number = (value) => (value == null ? "–" : format.number(value, { minimumFractionDigits: digits, maximumFractionDigits: digits }));
    // Rounded as the subtraction above is, so that the two give the same total for this month.
    const round = (value) => Number(value.toFixed(digits));
    const figures = (row) => ({ ...row, constant: round(row.used) + round(row.constant - row.used) });
    const bar = (name, value) => html("i", { class: `bar-${name}`, style: `width: ${(100 * Math.max(value ?? 0, 0)) / most}%` });
    const picture = ({ used, aux, constant }) =>
      html("td", { class: "bars", "aria-hidden": "true" }, html("div", {}, bar("used", used - (aux ?? 0)), bar("aux", aux)), html("div", {}, bar("constant", constant)));
    const heading = (name) => html("th", { scope: "col" }, html("span", { class: `key-${name}` }, words.columns[name]));
    table.replaceChildren(
      html("caption", {}, caption),
      html("thead", {}, html("tr", {}, html("td"), html("td", { "aria-hidden": "true" }), ...columns.map(heading))),
      html(
        "tbody",
        {},
        ...rows.map((row) => html("tr", {}, html("th", { scope: "row" }, row.name), picture(row), ...columns.map((name) => html("td", {}, number(figures(row)[name]))))),
      ),
    );
  }
}
