// Whether set-backs would pay. In Observe only this stands in place of the buttons, with Start.

import { html, icon, partsIn, setText } from "./dom.js";
import { say } from "./words.js";

// The estimate's own error is about this large, so a smaller saving cannot be told from none.
const WORTHWHILE_PCT = 2;

/** Returns the verdict on the saving to expect, and the sentences that go with it. */
export function prospect({ expected, currency }, format) {
  const words = format.words.expected;
  if (!expected?.pct) return { verdict: words.unknown, grounds: expected ? say(words.missing[expected.missing], expected) : words.pending };
  const [mean, least] = expected.pct;
  const [pct, low, high] = expected.pct.map((value) => format.percent(value, mean));
  const amount = expected.money != null ? format.money(expected.money, currency) : expected.kwh != null && format.amount(expected.kwh, "kWh");
  return {
    verdict: mean < WORTHWHILE_PCT ? words.hardly : least > 0 ? words.yes : words.probably,
    grounds: [say(amount ? words.amount : words.share, { amount, pct }), say(words.range, { low, high }), expected.unseen && words.unseen]
      .filter(Boolean)
      .join(" "),
  };
}

/** In Observe only, what a heat curve's owner most wants to know is whether the curve is right. */
function curveSentence({ verdict, room, suggested, owner }, format) {
  const words = format.words.curve;
  if (!verdict) return words.watching;
  return say(words[verdict], { by: format.temperature(room), suggested: format.number(suggested), owner: format.number(owner) });
}

export class Verdict {
  /** `start(entity)` switches Observe only off. */
  constructor(start) {
    const part = partsIn((this._parts = {}));
    this.element = html(
      "section",
      { class: "verdict" },
      part("answer", "h3"),
      part("grounds", "p"),
      part("start", "button", { type: "button", class: "start primary" }, icon("mdi:play"), part("startText", "span")),
      part("first", "p"),
    );
    this._parts.start.addEventListener("click", () => start(this._switch));
  }

  show(data, format, withButtons) {
    const parts = this._parts;
    const words = format.words.expected;
    this.element.hidden = !data?.observing;
    if (this.element.hidden) return;
    const { verdict, grounds } = data.curve ? { verdict: format.words.curve.question, grounds: curveSentence(data.curve, format) } : prospect(data, format);
    this._switch = data.observe_switch;
    setText(parts.answer, verdict);
    setText(parts.grounds, grounds);
    parts.start.hidden = parts.first.hidden = !(withButtons && this._switch);
    setText(parts.startText, words.start);
    setText(parts.first, data.curve ? "" : words.first);
  }
}
