// What it has come to: the saving, how far learning is, and the last arrivals.

import { html, icon, partsIn, setText } from "./dom.js";
import { say } from "./words.js";

export class Record {
  constructor() {
    const part = partsIn((this._parts = {}));
    this.element = part(
      "record",
      "div",
      {},
      part("saving", "section", {}, part("savingTitle", "h3"), part("figures", "ul"), part("hint", "p")),
      part("expected", "section", {}, part("expectedTitle", "h3"), part("outlook", "p")),
      part("learning", "section", {}, part("learningTitle", "h3"), part("progress", "progress", { max: 100 }), part("next", "p")),
      part(
        "arrivals",
        "details",
        {},
        html("summary", {}, part("score", "span"), part("marks", "span", { "aria-hidden": "true" }), icon("mdi:chevron-down")),
        part("late", "ul"),
        part("punctual", "ul"),
      ),
    );
  }

  show(data, format) {
    this.element.hidden = !data;
    if (!data) return;
    this._saving(data, format);
    this._expected(data, format);
    this._learning(data, format);
    this._arrivals(data, format);
  }

  _saving({ month, currency, has_saved: hasSaved, observing, learning }, format) {
    const parts = this._parts;
    const { saving } = format.words;
    parts.saving.hidden = !month && !hasSaved && (observing || learning.pct < 100);
    setText(parts.savingTitle, saving.title);
    const figure = (name, [value, low, high], whole, bare = whole) =>
      html(
        "li",
        { class: name },
        html("strong", {}, whole(value, value)),
        html("span", {}, say(saving.range, { low: bare(low, value), high: bare(high, value) })),
      );
    const figures = [];
    if (month) {
      const unit = month.metered ? "kWh" : saving.hours;
      const amount = (name) => (value, scale) => format.amount(value, name, scale);
      figures.push(figure("energy", month.saved, amount(unit), amount("")));
      figures.push(figure("share", month.pct, (value, scale) => format.percent(value, scale)));
      if (month.money) figures.push(figure("money", month.money, (value, scale) => format.money(value, currency, scale)));
    }
    parts.figures.replaceChildren(...figures);
    setText(parts.hint, !month ? saving.nothing : !month.metered ? saving.noMeter : month.money ? "" : saving.noPrice);
  }

  /** What to expect matters until there is a real saving to show in its place. */
  _expected({ expected, month, observing }, format) {
    const parts = this._parts;
    const words = format.words.expected;
    parts.expected.hidden = !expected || Boolean(month && !observing);
    if (parts.expected.hidden) return;
    setText(parts.expectedTitle, words.title);
    if (!expected.pct) return setText(parts.outlook, say(words.missing[expected.missing], expected));
    const [pct, low, high] = expected.pct.map((value) => format.percent(value, expected.pct[0]));
    const doubts = [expected.pct[1] <= 0 && words.doubtful, expected.unseen && words.unseen];
    setText(parts.outlook, [say(words.figure, { pct, low, high }), ...doubts].filter(Boolean).join(" "));
  }

  _learning({ learning, observing, month }, format) {
    const parts = this._parts;
    const words = format.words.learning;
    parts.learning.hidden = learning.pct >= 100;
    setText(parts.learningTitle, say(words.title, { pct: format.percent(learning.pct, 100) }));
    parts.progress.value = learning.pct;
    parts.progress.setAttribute("aria-label", parts.learningTitle.textContent);
    const next = observing ? [words.observing] : [learning.has_model ? words.deeper : words.shallow, !month && words.saving];
    setText(parts.next, [say(words.seen, learning), ...next].filter(Boolean).join(" "));
  }

  _arrivals({ arrivals, mode }, format) {
    const parts = this._parts;
    const words = format.words.arrivals;
    parts.arrivals.hidden = !arrivals.length;
    const late = arrivals.filter((arrival) => arrival.late).reverse();
    const punctual = arrivals.filter((arrival) => !arrival.late).reverse();
    setText(parts.score, say(words.score, { good: punctual.length, all: arrivals.length }));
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
    parts.punctual.replaceChildren(
      ...punctual.map((arrival) =>
        html("li", {}, when(arrival), html("span", {}, [words.onTime, arrival.room != null && degrees(arrival.room)].filter(Boolean).join(" · "))),
      ),
    );
  }
}
