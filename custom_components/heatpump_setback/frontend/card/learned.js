// What it has learned about the house, and how punctual it has been.

import { fold, html, icon, partsIn, setText } from "./dom.js";
import { say } from "./words.js";

/** Returns an icon and a sentence for each thing that the log supports. */
function facts({ learned, mode, offset, tolerance, curve }, format) {
  const words = format.words.learned;
  const side = words[mode];
  const whole = (value) => format.temperature(Math.round(value) + 0);
  // At least 0.1 is shown, since 0 would claim more precision than there is.
  const some = (value) => format.temperature(Math.max(value, 0.1));
  const belief = (template, { value, seen }, shown) => `${say(template, { value: shown(value) })} ${seen ? words.seen : words.told}`;
  const { outdoor, drift, recovery, balance, copes_to: copes, lockout, aux_gap: gap, aux_after: after, error } = learned;
  const rate = (template, value) => say(template, { outdoor: whole(outdoor), rate: some(value) });
  const [down, up] = mode === "cool" ? ["mdi:trending-up", "mdi:trending-down"] : ["mdi:trending-down", "mdi:trending-up"];
  const weather = mode === "cool" ? "mdi:weather-sunny" : "mdi:snowflake";
  const shifted = curve && curve.value !== curve.owner;
  return [
    ["mdi:chart-bell-curve-cumulative", shifted && say(format.words.curve.shifted, { value: format.number(curve.value), owner: format.number(curve.owner) })],
    [down, drift != null && rate(side.drift, drift)],
    [up, recovery != null && rate(recovery < 0.05 ? side.stuck : side.recovery, recovery)],
    [weather, balance != null && (lockout == null || whole(lockout) !== whole(balance)) && say(side.balance, { outdoor: whole(balance) })],
    [weather, copes != null && say(side.copes, { outdoor: whole(copes) })],
    ["mdi:heating-coil", lockout != null && say(words.lockout, { outdoor: whole(lockout) })],
    ["mdi:heating-coil", gap && belief(words.gap, gap, some)],
    ["mdi:heating-coil", after && belief(words.after, after, Math.round)],
    ["mdi:thermometer", Math.abs(offset) >= tolerance && say(offset > 0 ? words.readsHigher : words.readsLower, { by: some(Math.abs(offset)) })],
    ["mdi:target", error != null && say(words.error, { by: some(error), hours: learned.error_hours })],
  ].filter(([, sentence]) => sentence);
}

export class Learned {
  /** `onOpen` asks for the figures, which are fetched only while they are in sight. */
  constructor(onOpen) {
    const part = partsIn((this._parts = {}));
    this.element = fold(
      this._parts,
      "learned",
      "mdi:home-search-outline",
      part("learning", "section", {}, part("progress", "progress", { max: 100 }), part("next", "p")),
      part("facts", "ul", { "aria-live": "polite" }),
      part(
        "arrivals",
        "section",
        {},
        html("div", { class: "tally" }, part("score", "h3"), part("marks", "span", { "aria-hidden": "true" })),
        part("late", "ul"),
      ),
    );
    this.element.addEventListener("toggle", () => this.element.open && onOpen());
  }

  show(data, format, story) {
    this.element.hidden = !data;
    if (!data) return;
    setText(this._parts.title, format.words.learned.title);
    this._learning(data, format);
    this._facts(data, format, story);
    this._arrivals(data, format);
  }

  _facts(data, format, story) {
    if (!data.learned) return;
    const lines = [...facts(data, format), ...(story.depth ? [["mdi:leaf", story.depth]] : [])];
    // The set-backs of a heat curve may never be deep enough to show the rates.
    if (data.learned.drift == null && data.learning.pct >= 100 && !data.curve) lines.unshift(["mdi:timer-sand", format.words.learned.noRates]);
    // A screen reader announces the list again whenever it is replaced.
    if (String(lines) === this._told) return;
    this._told = String(lines);
    this._parts.facts.replaceChildren(...lines.map(([name, sentence]) => html("li", {}, icon(name), html("span", {}, sentence))));
  }

  _learning({ learning, observing, curve }, format) {
    const parts = this._parts;
    const words = format.words.learning;
    const pct = format.percent(learning.pct, 100);
    // A heat curve that is only watched has no set-backs to learn from.
    parts.learning.hidden = learning.pct >= 100 || Boolean(curve && observing);
    setText(parts.figure, parts.learning.hidden ? "" : pct);
    parts.progress.value = learning.pct;
    parts.progress.setAttribute("aria-label", say(words.title, { pct }));
    setText(parts.next, `${say(words.seen, learning)} ${observing ? words.observing : learning.has_model ? words.deeper : words.shallow}`);
  }

  _arrivals({ arrivals, mode }, format) {
    const parts = this._parts;
    const words = format.words.arrivals;
    parts.arrivals.hidden = !arrivals.length;
    const late = arrivals.filter((arrival) => arrival.late).reverse();
    setText(parts.score, say(words.score, { good: arrivals.length - late.length, all: arrivals.length }));
    parts.marks.replaceChildren(...arrivals.map((arrival) => html("i", { class: arrival.late ? "missed" : "met" })));

    const when = ({ time }) => html("span", {}, `${format.date(time)}, ${format.clock(time)}`);
    const degrees = (value) => format.temperature(value);
    const missed = ({ room, wanted, short }) =>
      room == null ? say(words.off, { by: degrees(short) }) : say(words.instead, { room: degrees(room), wanted: degrees(wanted) });
    const cause = ({ cause: name }) => words.because[name === "colder_than_forecast" && mode === "cool" ? "hotter_than_forecast" : name];
    parts.late.replaceChildren(
      ...late.map((arrival) =>
        html("li", {}, when(arrival), html("span", {}, missed(arrival)), html("strong", {}, cause(arrival) ?? words.because.unknown)),
      ),
    );
  }
}
