// Puts the entity's state and its plan into words.

import { say } from "./words.js";

const LOOKS = {
  comfort: ["mdi:home-thermometer", "work"],
  setback: ["mdi:leaf", "setback"],
  recovering: ["mdi:trending-up", "work"],
  boosting: ["mdi:lightning-bolt", "work"],
  override: ["mdi:thermometer-alert", "alarm"],
  paused: ["mdi:pause", "warning"],
  manual_hold: ["mdi:hand-back-right", "held"],
  observing: ["mdi:eye", "idle"],
  off: ["mdi:power", "idle"],
};
/** These reasons get no line of their own, since the plan's sentence already gives them. */
const OBVIOUS_REASONS = ["schedule", "planned", "cheap_power", "manual_change", "requested", "warm_up"];
/** These say why a set-back is no deeper, which belongs with what has been learned. */
const DEPTH_REASONS = ["learning", "capacity", "no_saving"];
/** The thermostat takes no setpoint for these reasons, so no button could do anything. */
const BARRED_REASONS = ["thermostat_eco", "thermostat_holiday"];

/** What the room should be now, or both ends of the range in heat/cool. */
export function wantedNow({ wish, range }, format) {
  return range ? `${format.number(range[0])}–${format.temperature(range[1])}` : format.temperature(wish.temperature);
}

/** An absence in words. Without a start it begins now. */
export function absence(start, end, now, format) {
  const words = format.words.standing;
  return say(start ? words.trip : words.away_until, { start: start && format.moment(start, now), end: format.moment(end, now) });
}

/** What someone has said about being home today. */
function homing({ plans, now }, format) {
  const words = format.words.standing;
  if (plans.home_at == null) return plans.home_today ? words.home_today : "";
  return say(plans.home_at > now ? words.home_at : words.home_since, { end: format.moment(plans.home_at, now) });
}

/** What someone has asked for in place of the schedule, and when that ends. */
function standing(data, format) {
  const { source } = data.wish;
  const tell = (name, end) => {
    const template = format.words.standing[end ? `${name}_until` : name];
    return say(template, { held: wantedNow(data, format), end: end && format.moment(end, data.now) });
  };
  const { comfortable_by: by } = format.words.standing;
  const present = {
    thermostat: tell(data.curve && data.hold_until ? "offset" : "thermostat", data.hold_until),
    hold: tell("hold", data.hold_until),
    // An open window hides the wish beneath it.
    window: data.hold_until && say(format.words.standing.resumes, { end: format.moment(data.hold_until, data.now) }),
    requested: data.preset !== "comfort" && (data.holding || !homing(data, format)) && tell("comfortable", data.hold_until ?? data.setback_start),
  }[source];
  // A recovery that was turned down goes on to the new temperature, which is held from then on.
  const coming =
    data.coming_hold != null &&
    say(format.words.standing[data.hold_until ? "hold_until" : "hold"], {
      held: format.temperature(data.coming_hold),
      end: data.hold_until && format.moment(data.hold_until, data.now),
    });
  const lasting = {
    away: tell("away", data.away_until),
    comfort: format.words.standing.paused,
    schedule: data.away_until > data.now && say(by, { end: format.moment(data.away_until, data.now) }),
  }[data.preset];
  return [present || coming, lasting].filter(Boolean).join(" · ");
}

/** Returns the plan as a sentence. It uses the present tense only for what is under way. */
function planSentence(data, format) {
  const { sentence } = format.words;
  const side = sentence[data.mode];
  const sign = data.mode === "cool" ? -1 : 1;
  const at = (time) => time && format.moment(time, data.now);
  // What is set on the thermostat itself is left alone, so we have no warm-up to describe.
  if (data.wish.source === "thermostat" && (data.warm_up || data.phase === "override")) return "";
  if (data.warm_up) {
    const { target, arrival } = data.warm_up;
    return say(arrival ? side.warm_up_by : side.warm_up, { target: format.temperature(target), end: at(arrival) });
  }
  const values = {
    target: format.temperature(data.target),
    held: wantedNow(data, format),
    from: at(data.setback_start),
    start: at(data.recovery_start),
    end: at(data.comfort_at),
  };
  const ahead = data.plan.filter((slot) => slot.setback && slot.time < (data.comfort_at ?? Infinity));
  const lowered = (slot) => sign * (data.target - slot.target) > data.tolerance / 2;
  const dips = ahead.some(lowered);
  const short = data.room != null && sign * (data.target - data.room) > data.tolerance;
  // A heat curve climbs all through a set-back, so there is no start to announce.
  const starts = !data.curve && data.recovery_start > data.now && values.end;

  const held = ["hold", "thermostat"].includes(data.wish.source);
  // A set-back that has been made shallower warms the room before its recovery begins.
  const climbing = !data.curve && data.room != null && sign * (data.plan[0]?.target - data.room) > data.tolerance;

  let template = sentence.holding;
  if (data.phase === "override") template = side.override;
  else if (data.phase === "boosting") template = side.boosting;
  else if ((data.phase === "recovering" || (data.phase === "setback" && climbing && dips)) && values.end) template = sentence.recovering;
  else if (data.phase === "setback" && (dips || short || !ahead.length)) {
    template = starts ? side.planned : values.end ? sentence.setback_until : sentence.setback;
  } else if (data.phase === "setback") template = sentence.skipped;
  else if (starts && (data.setback_start ?? Infinity) > data.recovery_start) template = side.planned;
  else if (dips && values.from && (starts || !held)) template = starts ? side.next : sentence.holding_until;
  else if (held) return "";
  else if (data.plan.length && !data.holding && !data.plan.some(lowered)) template = sentence.holding_on;
  return say(template, { ...values, held: template === sentence.skipped ? values.target : values.held });
}

/** Whether auxiliary heat runs, is called for, or is about to join in, and why. */
function auxSentence({ aux, warm_up: warmUp, now, observing }, format) {
  const { words } = format;
  if (observing && !aux.running) return "";
  if (aux.cause) {
    return say(aux.running ? words.aux.running : words.aux.called, { why: words.aux.because[aux.cause] });
  }
  return warmUp?.aux_from > now ? say(words.aux.coming, { start: format.moment(warmUp.aux_from, now) }) : "";
}

/** Returns the icon, its tone, the lines of text, and whether there is a plan and a use for buttons. */
export function explain(hass, entity, data, error, format) {
  const { sentence } = format.words;
  const state = hass.states[entity];
  const silent = { sentence: "", note: "", aux: "", standing: "", homing: "", trip: "", depth: "", planning: false, obeys: false };
  const problem = (template, status = "") => ({
    ...silent,
    icon: "mdi:alert-circle-outline",
    tone: "warning",
    status,
    sentence: say(template, { entity }),
  });
  if (!entity) return problem(sentence.unset);
  if (!state) return problem(hass.config.state === "RUNNING" ? sentence.missing : sentence.starting);
  if (state.state === "unavailable") return problem(sentence.unavailable, hass.formatEntityState(state));
  if (error === "not_found") return problem(sentence.foreign);
  if (error) return problem(sentence.failed);

  const { status, reason, hvac_action: action } = state.attributes;
  const [icon, tone] = LOOKS[status] ?? LOOKS.comfort;
  const named = (attribute) => state.attributes[attribute] && hass.formatEntityAttributeValue(state, attribute);
  const why = named("reason") || "";
  const rising = status === "recovering" && data && sentence[data.mode].rising;
  // The unit's action is left out while it rests, and where the status already implies that it runs.
  const working = !rising && status !== "override" && !["off", "idle"].includes(action);
  const story = {
    ...silent,
    icon: status === "recovering" && data?.mode === "cool" ? "mdi:trending-down" : icon,
    tone,
    status: [rising || named("status"), working && named("hvac_action")].filter(Boolean).join(" · "),
  };
  if (!data) return story;
  story.aux = auxSentence(data, format);
  if (data.curve && reason === "no_reading") return { ...story, sentence: format.words.curve.no_reading };
  if (status === "off" || !data.phase || !data.wish || BARRED_REASONS.includes(reason)) return { ...story, sentence: why };

  story.obeys = status !== "observing";
  if (story.obeys) {
    story.standing = standing(data, format);
    story.homing = homing(data, format);
    story.trip = data.plans.trip ? absence(...data.plans.trip, data.now, format) : "";
  }
  // While the owner's own offset stands, nothing is steered, so there is no plan to show.
  if (data.curve && data.wish.source === "thermostat") return story;
  if (status === "paused" || data.phase === "paused") return { ...story, sentence: why };

  const plan = planSentence(data, format);
  const missed = (data.mode === "cool" ? -1 : 1) * (data.target - (data.arrival ?? data.target)) > data.tolerance;
  const timed = ["setback", "recovering"].includes(data.phase) && !data.warm_up;
  const early = data.curve?.above_hold && say(format.words.curve.early, { aim: format.temperature(data.curve.aim) });
  const late = missed && timed && say(sentence.late, { arrival: format.temperature(data.arrival) });
  return {
    ...story,
    sentence: status === "observing" && plan ? say(sentence.observing, { plan }) : plan,
    depth: DEPTH_REASONS.includes(reason) ? say(format.words.learned.depth, { why }) : "",
    note: [early, late, ![...OBVIOUS_REASONS, ...DEPTH_REASONS].includes(reason) && why].filter(Boolean).join(" · "),
    planning: true,
  };
}
