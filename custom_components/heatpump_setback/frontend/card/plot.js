// The chart with its legend, and the reading of one slot by pointer or keyboard.

import { bandOf, drawChart, slotsOf } from "./chart.js";
import { html, partsIn, setText, svg } from "./dom.js";

const KEY_STEPS = { ArrowLeft: -1, ArrowRight: 1, PageUp: -12, PageDown: 12, Home: -Infinity, End: Infinity };
const BANDS = ["setback", "recovery", "boost", "held"];

export class Plot {
  constructor() {
    const part = partsIn((this._parts = {}));
    this._slots = [];
    this.element = part(
      "plot",
      "div",
      {},
      part("chart", "div", { role: "slider", tabindex: 0, "aria-valuemin": 0 }),
      part("foot", "div", { "aria-hidden": "true" }, part("readout", "p"), part("legend", "ul")),
      part("footnote", "p"),
      part("empty", "p"),
    );
    const { chart } = this._parts;
    const point = (event) => this._select(this._chart?.slotAt(event.clientX - chart.getBoundingClientRect().left));
    chart.addEventListener("pointerdown", point);
    chart.addEventListener("pointermove", point);
    // Lifting a finger fires pointerleave, but the touched slot should stay selected.
    chart.addEventListener("pointerleave", (event) => event.pointerType === "touch" || this._select());
    chart.addEventListener("blur", () => this._select());
    chart.addEventListener("keydown", (event) => this._step(event));
    // Drawing changes the height, which must not happen inside the observer's own callback.
    this._resizes = new ResizeObserver(() => {
      if (chart.clientWidth !== this._width) requestAnimationFrame(() => this._draw());
    });
  }

  connect() {
    this._resizes.observe(this._parts.chart);
  }

  disconnect() {
    this._resizes.disconnect();
  }

  /** Without `planning`, only the past is drawn. */
  show(data, format, { planning, withPrices }) {
    const parts = this._parts;
    [this._data, this._format] = [data, format];
    this._slots = data ? slotsOf(planning ? data : { ...data, plan: [] }, withPrices) : [];
    parts.plot.hidden = !data;
    if (!data) return;
    const drawable = this._slots.some((slot) => slot.room != null || slot.setpoint != null);
    parts.chart.hidden = parts.foot.hidden = parts.footnote.hidden = !drawable;
    parts.empty.hidden = drawable || !planning;
    setText(parts.empty, format.words.empty);
    setText(parts.footnote, withPrices ? this._priceNote() : "");
    parts.legend.replaceChildren(...this._legend());
    this._draw();
  }

  /** Prices need a note only if their source fails to give the coming ones. */
  _priceNote() {
    const { basis } = this._data.prices;
    return ["from_history", "unreadable"].includes(basis) ? this._format.words.prices[basis] : "";
  }

  _name(mark) {
    const { legend, sentence, curve } = this._format.words;
    if (mark === "setpoint" && this._data.curve) return curve.line;
    return mark === "recovery" ? sentence[this._data.mode].rising : legend[mark];
  }

  _legend() {
    const has = (test) => this._slots.some(test);
    const stroke = (kind) => svg("path", { class: kind, d: "M0,5 H14" });
    const patch = (kind) => svg("rect", { class: kind, width: 14, height: 10, rx: 2 });
    return [
      ["room", stroke("room"), has((slot) => slot.room != null)],
      ["setpoint", stroke("setpoint"), has((slot) => slot.setpoint != null)],
      ...BANDS.map((band) => [band, patch(band), has((slot) => bandOf(slot) === band)]),
      ["aux", patch("aux"), has((slot) => slot.aux)],
    ]
      .filter(([, , shown]) => shown)
      .map(([name, swatch]) => html("li", {}, svg("svg", { width: 14, height: 10 }, swatch), this._name(name)));
  }

  _draw() {
    const { chart } = this._parts;
    this._width = chart.clientWidth;
    if (!this._width || !this._slots.length) return;
    this._chart = drawChart(this._slots, this._data, this._width, this._format);
    chart.replaceChildren(this._chart.picture);
    chart.setAttribute("aria-label", this._format.words.chart);
    chart.setAttribute("aria-valuemax", this._slots.length - 1);
    this._select(this._selected && this._slots.find((slot) => slot.end > this._selected.time));
  }

  get _position() {
    if (this._selected) return this._slots.indexOf(this._selected);
    const next = this._slots.findIndex((slot) => slot.planned);
    return next < 0 ? this._slots.length - 1 : next;
  }

  _step(event) {
    if (event.key === "Escape") this._select();
    if (!(event.key in KEY_STEPS)) return;
    event.preventDefault();
    const position = this._position + KEY_STEPS[event.key];
    this._select(this._slots[Math.min(Math.max(position, 0), this._slots.length - 1)]);
  }

  /** Shows one slot's values in place of the legend, and gives them to screen readers. */
  _select(slot) {
    const { chart, readout } = this._parts;
    this._selected = slot;
    this._chart?.mark(slot);
    const current = this._slots[this._position];
    const values = current ? this._describe(current) : "";
    setText(readout, slot ? values : "");
    chart.setAttribute("aria-valuenow", this._position);
    chart.setAttribute("aria-valuetext", values);
  }

  _describe(slot) {
    const format = this._format;
    const { legend } = format.words;
    return [
      `${format.weekday(slot.time)} ${format.clock(slot.time)}`,
      slot.room != null && `${slot.planned ? legend.expected : legend.room} ${format.temperature(slot.room)}`,
      slot.setpoint != null && `${this._name("setpoint")} ${format.temperature(slot.setpoint)}`,
      this._name(bandOf(slot)),
      slot.aux && legend.aux,
      slot.price != null && `${slot.price_guessed ? "≈ " : ""}${format.price(slot.price, this._data.currency)}`,
    ]
      .filter(Boolean)
      .join(" · ");
  }
}
