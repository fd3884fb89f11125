// The card: a header, one sentence, and the chart with its legend.

import { drawChart, slotsOf } from "./chart.js";
import { html, setText, svg } from "./dom.js";
import { explain, say } from "./explain.js";
import { Format } from "./format.js";
import { STYLES } from "./styles.js";
import { words } from "./words.js";

const DOMAIN = "heatpump_setback";
const REFRESH_MS = 60e3;
// The plan is drawn up in the background, a moment after the state that announces it.
const PLAN_READY_MS = 2e3;
const KEY_STEPS = { ArrowLeft: -1, ArrowRight: 1, PageUp: -12, PageDown: 12, Home: -Infinity, End: Infinity };

export class SetbackCard extends HTMLElement {
  static getStubConfig(hass) {
    const ours = (entity) => entity.platform === DOMAIN && entity.entity_id.startsWith("climate.");
    return { entity: Object.values(hass.entities).find(ours)?.entity_id ?? "" };
  }

  static getConfigForm() {
    return {
      schema: [
        { name: "entity", required: true, selector: { entity: { filter: { domain: "climate", integration: DOMAIN } } } },
        { name: "name", selector: { text: {} } },
        { name: "hide_prices", selector: { boolean: {} } },
      ],
      computeLabel: ({ name }) => words(document.documentElement.lang).editor[name],
    };
  }

  constructor() {
    super();
    const part = (name, tag, attributes = {}, ...children) =>
      (this._parts[name] = html(tag, { class: name, ...attributes }, ...children));
    this._parts = {};
    this._asked = 0;
    this._slots = [];
    this.attachShadow({ mode: "open" }).append(
      html("style", {}, STYLES),
      part(
        "card",
        "ha-card",
        {},
        part(
          "header",
          "button",
          {},
          html("span", { class: "badge", "aria-hidden": "true" }, part("icon", "ha-icon")),
          html("span", { class: "titles" }, part("name", "span"), part("status", "span")),
          part("reading", "span", {}, part("value", "span"), part("unit", "span")),
        ),
        part("sentence", "p", { role: "status" }),
        part("note", "p"),
        part("chart", "div", { role: "slider", tabindex: 0, "aria-valuemin": 0 }),
        part("foot", "div", { "aria-hidden": "true" }, part("readout", "p"), part("legend", "ul")),
        part("empty", "p"),
      ),
    );

    const { header, chart } = this._parts;
    header.addEventListener("click", () => {
      const detail = { entityId: this._config.entity };
      if (this._state) this.dispatchEvent(new CustomEvent("hass-more-info", { detail, bubbles: true, composed: true }));
    });
    const point = (event) => this._select(this._chart?.slotAt(event.clientX - chart.getBoundingClientRect().left));
    chart.addEventListener("pointerdown", point);
    chart.addEventListener("pointermove", point);
    // A finger leaves as soon as it lifts, and what it pointed at should stay readable.
    chart.addEventListener("pointerleave", (event) => event.pointerType === "touch" || this._select());
    chart.addEventListener("blur", () => this._select());
    chart.addEventListener("keydown", (event) => this._step(event));
    // Drawing changes the height, which must not happen inside the observer's own callback.
    this._resizes = new ResizeObserver(() => {
      if (chart.clientWidth !== this._width) requestAnimationFrame(() => this._draw());
    });
  }

  setConfig(config) {
    if (config.entity && !String(config.entity).startsWith("climate.")) {
      throw new Error(say(words(document.documentElement.lang).sentence.foreign, config));
    }
    if (config.entity !== this._config?.entity) this._data = this._error = undefined;
    this._config = config;
    this._refresh();
  }

  set hass(hass) {
    const before = this._hass;
    const stateBefore = this._state;
    this._hass = hass;
    const restyled = hass.locale !== before?.locale || hass.config !== before?.config;
    if (restyled) this._format = new Format(hass);
    const changed = (key) => hass[key] !== before[key];
    if (restyled || this._state !== stateBefore || changed("connected")) this._refresh();
    else if (changed("formatEntityAttributeValue") && this._config) this._render();
  }

  get _state() {
    return this._hass?.states[this._config?.entity];
  }

  connectedCallback() {
    this._resizes.observe(this._parts.chart);
    this._refresh();
  }

  disconnectedCallback() {
    this._resizes.disconnect();
    clearTimeout(this._timer);
  }

  getCardSize() {
    return 6;
  }

  getGridOptions() {
    return { columns: 12, min_columns: 9 };
  }

  async _refresh(againMs = PLAN_READY_MS) {
    if (!this._hass || !this._config) return;
    clearTimeout(this._timer);
    const asked = ++this._asked;
    // With data on show, the new state waits for its own, or the sentence would mix the two.
    if (!this._data || !this._state) this._render();
    if (!this.isConnected || !this._state) return;
    this._timer = setTimeout(() => this._refresh(Math.min(4 * againMs, REFRESH_MS)), againMs);
    const answer = await this._hass.callWS({ type: `${DOMAIN}/card`, entity_id: this._config.entity }).then(
      (data) => ({ data }),
      (error) => ({ error: error?.code ?? "failed" }),
    );
    if (asked !== this._asked) return;
    [this._data, this._error] = [answer.data, answer.error];
    this._render();
  }

  _render() {
    const { _parts: parts, _format: format, _state: state } = this;
    const data = state && state.state !== "unavailable" ? this._data : undefined;
    const story = explain(this._hass, this._config.entity, data, this._error, format);
    const room = data?.room ?? state?.attributes.current_temperature;

    Object.assign(parts.card.dataset, { tone: story.tone, mode: data?.mode ?? "" });
    parts.icon.setAttribute("icon", story.icon);
    setText(parts.name, String(this._config.name || state?.attributes.friendly_name || "Heat Pump Set-back"));
    for (const name of ["status", "sentence", "note"]) setText(parts[name], story[name]);
    parts.reading.hidden = room == null;
    setText(parts.value, room == null ? "" : format.number(room, { minimumFractionDigits: 1, maximumFractionDigits: 1 }));
    setText(parts.unit, format.unit);

    this._slots = data ? slotsOf(story.planning ? data : { ...data, plan: [] }, !this._config.hide_prices) : [];
    const drawable = this._slots.some((slot) => slot.room != null || slot.setpoint != null);
    parts.chart.hidden = parts.foot.hidden = !drawable;
    parts.empty.hidden = drawable || !data || !story.planning;
    setText(parts.empty, format.words.empty);
    parts.legend.replaceChildren(...this._legend());
    this._draw();
  }

  _legend() {
    const has = (test) => this._slots.some(test);
    const stroke = (kind) => svg("path", { class: kind, d: "M0,5 H14" });
    const patch = (kind) => svg("rect", { class: kind, width: 14, height: 10, rx: 2 });
    return [
      ["room", stroke("room"), has((slot) => slot.room != null && !slot.planned)],
      ["expected", stroke("room planned"), has((slot) => slot.room != null && slot.planned)],
      ["setpoint", stroke("setpoint"), has((slot) => slot.setpoint != null)],
      ["setback", patch("setback"), has((slot) => slot.setback)],
      ["recovery", patch("recovery"), has((slot) => slot.recovering)],
      ["aux", patch("aux"), has((slot) => slot.aux)],
      ["price", patch("price"), has((slot) => slot.price != null)],
    ]
      .filter(([, , shown]) => shown)
      .map(([name, swatch]) => html("li", {}, svg("svg", { width: 14, height: 10 }, swatch), this._format.words.legend[name]));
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
      slot.setpoint != null && `${legend.setpoint} ${format.temperature(slot.setpoint)}`,
      slot.recovering ? legend.recovery : slot.setback && legend.setback,
      slot.aux && legend.aux,
      slot.price != null && `${legend.price} ${format.price(slot.price, this._data.currency)}`,
    ]
      .filter(Boolean)
      .join(" · ");
  }
}
