// The card: it asks for its data, and shows the room, the buttons, a sentence and the chart.
// The figures behind the saving, what was learned and the settings open on a tap.

import { Controls } from "./controls.js";
import { html, icon, partsIn, setText, showMore } from "./dom.js";
import { explain } from "./explain.js";
import { Format } from "./format.js";
import { Learned } from "./learned.js";
import { Plot } from "./plot.js";
import { Saving } from "./saving.js";
import { Settings } from "./settings.js";
import { STYLES } from "./styles.js";
import { Verdict } from "./verdict.js";
import { say, words } from "./words.js";

const DOMAIN = "heatpump_setback";
const REFRESH_MS = 60e3;
// The plan is drawn up in the background, a moment after the state that announces it.
const PLAN_READY_MS = 1e3;
const HIDEABLE = ["hide_buttons", "hide_chart", "hide_prices", "hide_record"];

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
        ...HIDEABLE.map((name) => ({ name, selector: { boolean: {} } })),
      ],
      computeLabel: ({ name }) => words(document.documentElement.lang).editor[name],
    };
  }

  constructor() {
    super();
    const part = partsIn((this._parts = {}));
    this._asked = 0;
    const [act, refresh] = [(...call) => this._act(...call), () => this._refresh()];
    this._controls = new Controls(act);
    this._verdict = new Verdict((entity) => act("turn_off", { entity_id: entity }, "switch"));
    this._plot = new Plot();
    this._saving = new Saving();
    this._learned = new Learned(refresh);
    this._settings = new Settings(act, refresh);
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
        // Nothing above the buttons changes its height, so a second tap lands where the first did.
        this._controls.element,
        this._verdict.element,
        part("sentence", "p", { role: "status" }),
        part("note", "p"),
        part("auxiliary", "div", {}, icon("mdi:heating-coil"), part("aux", "p", { class: "why", "aria-live": "polite" })),
        this._plot.element,
        html("div", { class: "folds" }, this._saving.element, this._learned.element, this._settings.element),
      ),
    );

    this._parts.header.addEventListener("click", () => this._state && showMore(this, { entityId: this._config.entity }));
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
    this._plot.connect();
    this._refresh();
  }

  disconnectedCallback() {
    this._plot.disconnect();
    clearTimeout(this._timer);
  }

  getCardSize() {
    return this._config?.hide_chart ? 6 : 11;
  }

  getGridOptions() {
    return { columns: 12, min_columns: 9 };
  }

  async _refresh(againMs = PLAN_READY_MS) {
    if (!this._hass || !this._config) return;
    clearTimeout(this._timer);
    const asked = ++this._asked;
    // Once data is shown, a new state is drawn only with its own data, or the sentence would mix the two.
    if (!this._data || !this._state) this._render();
    if (!this.isConnected || !this._state) return;
    this._timer = setTimeout(() => this._refresh(Math.min(4 * againMs, REFRESH_MS)), againMs);
    const question = { type: `${DOMAIN}/card`, entity_id: this._config.entity, learned: this._learned.element.open };
    const answer = await this._hass.callWS(question).then(
      (data) => ({ data }),
      (error) => ({ error: error?.code ?? "failed" }),
    );
    if (asked !== this._asked) return;
    [this._data, this._error] = [answer.data, answer.error];
    this._render();
  }

  async _act(action, data, domain = DOMAIN) {
    // Home Assistant itself shows why an action was refused, in the user's language.
    await this._hass.callService(domain, action, { entity_id: this._config.entity, ...data }).catch(() => {});
    this._refresh();
  }

  _render() {
    const { _parts: parts, _format: format, _state: state, _config: config } = this;
    const data = state && state.state !== "unavailable" ? this._data : undefined;
    const story = explain(this._hass, config.entity, data, this._error, format);
    const room = data?.room ?? state?.attributes.current_temperature;

    Object.assign(parts.card.dataset, { tone: story.tone, mode: data?.mode ?? "" });
    parts.icon.setAttribute("icon", story.icon);
    setText(parts.name, String(config.name || state?.attributes.friendly_name || "Heat Pump Set-back"));
    for (const name of ["status", "sentence", "note", "aux"]) setText(parts[name], story[name]);
    parts.auxiliary.hidden = !story.aux;
    parts.reading.hidden = room == null;
    setText(parts.value, room == null ? "" : format.number(room, { minimumFractionDigits: 1, maximumFractionDigits: 1 }));
    setText(parts.unit, format.unit);

    this._controls.show(data, format, story, !config.hide_buttons);
    this._plot.show(config.hide_chart ? undefined : data, format, { planning: story.planning, withPrices: !config.hide_prices });
    this._verdict.show(data, format, !config.hide_buttons);
    this._saving.show(config.hide_record ? undefined : data, format);
    this._learned.show(config.hide_record ? undefined : data, format, story);
    this._settings.show(this._hass, state, config.hide_buttons ? undefined : data, format, story);
  }
}
