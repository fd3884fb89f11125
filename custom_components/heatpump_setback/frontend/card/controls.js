// The everyday buttons, and the lines that say what has been asked for. Each button calls one action.

import { html, icon, partsIn, setText } from "./dom.js";
import { absence, wantedNow } from "./explain.js";
import { Picker } from "./picker.js";
import { say } from "./words.js";

const ICONS = {
  cooler: "mdi:minus",
  warmer: "mdi:plus",
  now: "mdi:sofa",
  today: "mdi:home-heart",
  home: "mdi:home-clock",
  away: "mdi:bag-suitcase",
};

const iso = (time) => new Date(time * 1000).toISOString();

export class Controls {
  /** `act(action, data, domain)` calls an action on the card's entity. */
  constructor(act) {
    const part = partsIn((this._parts = {}));
    const button = (name, attributes) => part(name, "button", { type: "button", ...attributes }, icon(ICONS[name]), html("span"));
    const opener = (name) => button(name, { "aria-expanded": "false" });
    const line = (name, text, ender) =>
      part(name, "div", { class: `${name} asked` }, part(text, "p", { "aria-live": "polite" }), part(ender, "button", { type: "button" }));
    this._act = act;
    this._picker = new Picker(() => this._closed());
    this.element = part(
      "controls",
      "div",
      {},
      part(
        "buttons",
        "div",
        {},
        html("div", { class: "dial" }, button("cooler"), html("p", { class: "wish" }, part("wanted", "span"), part("caption", "span")), button("warmer")),
        html("div", { class: "plans" }, button("now"), button("today"), opener("home"), opener("away")),
      ),
      this._picker.element,
      line("standing", "until", "resume"),
      line("homing", "homingText", "endHoming"),
      line("trip", "tripText", "endTrip"),
    );

    const parts = this._parts;
    const on = (name, then) => parts[name].addEventListener("click", () => parts[name].getAttribute("aria-disabled") === "true" || then());
    const onEnd = (name, then) =>
      on(name, () => {
        // The button is about to be hidden, so the keyboard's focus has to move first.
        parts.away.focus({ preventScroll: true });
        then();
      });
    on("cooler", () => act("cooler"));
    on("warmer", () => act("warmer"));
    on("now", () => act("comfortable_now"));
    on("today", () => act("home_today"));
    on("home", () => this._toggle(parts.home, false, (chosen) => this._homeAt(chosen)));
    on("away", () => this._toggle(parts.away, true, (chosen) => this._away(chosen)));
    onEnd("endHoming", () => act("resume_schedule", { only: "today" }));
    onEnd("endTrip", () => act("resume_schedule", { only: "absence" }));
    onEnd("resume", () => {
      // A hold goes first, so that ending it does not end a holiday or a pause too.
      const { preset, wish, coming_hold: coming } = this._data;
      const held = coming != null || ["hold", "thermostat"].includes(wish.source);
      // Unlike resume_schedule, a preset leaves alone what was planned for later.
      act("set_preset_mode", { preset_mode: held ? preset : "schedule" }, "climate");
    });
  }

  /** What has been asked for stays in sight even for those who cannot press anything. */
  show(data, format, story, withButtons) {
    const parts = this._parts;
    const { buttons } = format.words;
    [this._data, this._format] = [data, format];
    const usable = Boolean(data?.may_control && story.obeys && withButtons);
    for (const [name, label] of [["standing", buttons.resume], ["homing", buttons.undo], ["trip", buttons.undo]]) {
      const [text, ender] = parts[name].children;
      parts[name].hidden = !story[name];
      ender.hidden = !usable;
      setText(text, story[name]);
      setText(ender, label);
      if (name !== "standing") ender.setAttribute("aria-label", `${label}: ${story[name]}`);
    }
    parts.buttons.hidden = !usable;
    if (!usable) return this._picker.close();

    for (const name of Object.keys(ICONS)) setText(parts[name].lastChild, buttons[name]);
    const { wish, plans, preset } = data;
    const limit = !data.range && wish.is_limit;
    // A heat curve takes the room nowhere near the limit of a set-back, so its own aim is shown.
    const aim = limit ? data.curve?.aim : null;
    setText(parts.wanted, aim == null ? wantedNow(data, format) : format.temperature(aim));
    setText(parts.caption, aim != null ? format.words.curve.aim : limit ? format.words.sentence[data.mode].limit : buttons.wanted);
    parts.now.setAttribute("aria-disabled", ["comfort", "requested", "presence"].includes(wish.source));
    parts.today.setAttribute("aria-disabled", preset !== "away" && (plans.home_today || !plans.daytime || preset === "comfort"));
  }

  _toggle(opener, withDays, offer) {
    const wasOpen = this._opener === opener;
    this._picker.close();
    if (wasOpen) return;
    const { now, plans } = this._data;
    this._opener = opener;
    opener.setAttribute("aria-expanded", "true");
    this._picker.open({ format: this._format, now, withDays, usual: plans.home_at ?? plans.daytime?.[1], offer });
  }

  _closed() {
    this._opener.setAttribute("aria-expanded", "false");
    this._opener.focus();
    this._opener = undefined;
  }

  /** If there is no set-back to move, a time of coming home starts an absence from now. */
  _homeAt({ time }) {
    const { plans, preset, wish, now } = this._data;
    const moves = wish.is_limit || (preset !== "comfort" && plans.daytime && plans.daytime[0] < time);
    if (!moves) return this._away({ time });
    return {
      label: say(this._format.words.standing.home_at, { end: this._format.moment(time, now) }),
      take: () => this._act("home_at", { time: iso(time) }),
    };
  }

  _away({ start, time }) {
    return {
      label: absence(start, time, this._data.now, this._format),
      take: () => this._act("away_until", { time: iso(time), ...(start && { start: iso(start) }) }),
    };
  }
}
