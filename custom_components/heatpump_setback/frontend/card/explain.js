// Puts the entity's state and its plan into words.

const LOOKS = {
  comfort: ["mdi:home-thermometer", "work"],
  setback: ["mdi:leaf", "setback"],
  recovering: ["mdi:trending-up", "work"],
  boosting: ["mdi:lightning-bolt", "work"],
  override: ["mdi:thermometer-alert", "alarm"],
  paused: ["mdi:pause", "warning"],
  manual_hold: ["mdi:hand-back-right", "warning"],
  observing: ["mdi:eye", "idle"],
  off: ["mdi:power", "idle"],
};
/** The sentence says these already. */
const OBVIOUS_REASONS = ["schedule", "planned", "cheap_power", "manual_change"];

export function say(template, values) {
  return template.replace(/\{(\w+)\}/g, (_, name) => values[name]);
}

/** A temperature, or both ends of the range in heat/cool. */
function target({ temperature, target_temp_low: low, target_temp_high: high }, format) {
  if (low != null && high != null) return `${format.number(low)}–${format.temperature(high)}`;
  return temperature == null ? null : format.temperature(temperature);
}

function planSentence(data, held, format) {
  const { sentence } = format.words;
  const side = sentence[data.mode];
  const sign = data.mode === "cool" ? -1 : 1;
  const at = (time) => time && format.moment(time, data.now);
  const values = {
    comfort: format.temperature(data.comfort),
    held: held ?? format.temperature(data.comfort),
    from: at(data.setback_start),
    start: at(data.recovery_start),
    end: at(data.comfort_at),
  };
  const ahead = data.plan.filter((slot) => slot.setback && slot.time < (data.comfort_at ?? Infinity));
  const lowered = (slot) => sign * (data.comfort - slot.setpoint) > data.tolerance / 2;
  const dips = ahead.some(lowered);
  const short = data.room != null && sign * (data.comfort - data.room) > data.tolerance;
  const timed = values.start && values.end;

  let template = data.plan.length && !data.plan.some(lowered) ? sentence.holding_on : sentence.holding;
  if (data.phase === "override") template = side.override;
  else if (data.phase === "boosting") template = side.boosting;
  else if (data.phase === "comfort" && dips && values.from) template = timed ? side.next : sentence.holding_until;
  else if (data.phase === "recovering" && timed) template = side.recovering;
  else if (data.phase === "setback" && (dips || short || !ahead.length)) {
    template = timed ? side.planned : values.end ? sentence.setback_until : sentence.setback;
  }
  return say(template, values);
}

/** Returns the icon, its tone, three lines of text, and whether there is a plan to draw. */
export function explain(hass, entity, data, error, format) {
  const { sentence } = format.words;
  const state = hass.states[entity];
  const problem = (template, status = "") => {
    const text = say(template, { entity });
    return { icon: "mdi:alert-circle-outline", tone: "warning", status, sentence: text, note: "", planning: false };
  };
  if (!entity) return problem(sentence.unset);
  if (!state) return problem(hass.config.state === "RUNNING" ? sentence.missing : sentence.starting);
  if (state.state === "unavailable") return problem(sentence.unavailable, hass.formatEntityState(state));
  if (error === "not_found") return problem(sentence.foreign);
  if (error) return problem(sentence.failed);

  const { status, reason, hold_until: holdUntil } = state.attributes;
  const [icon, tone] = LOOKS[status] ?? LOOKS.comfort;
  const held = status === "off" ? null : target(state.attributes, format);
  const why = reason ? hass.formatEntityAttributeValue(state, "reason") : "";
  const story = {
    icon: status === "recovering" && data?.mode === "cool" ? "mdi:trending-down" : icon,
    tone,
    status: [status && hass.formatEntityAttributeValue(state, "status"), state.state === "heat_cool" && held]
      .filter(Boolean)
      .join(" · "),
    sentence: "",
    note: OBVIOUS_REASONS.includes(reason) ? "" : why,
    planning: false,
  };
  if (!data) return story;
  if (status === "manual_hold" && held) {
    const end = holdUntil && format.moment(Date.parse(holdUntil) / 1000, data.now);
    return { ...story, sentence: say(end ? sentence.hold_until : sentence.hold, { held, end }) };
  }
  if (["off", "paused", "manual_hold"].includes(status) || !data.phase || data.phase === "paused") {
    return { ...story, sentence: why, note: "" };
  }

  const plan = planSentence(data, held, format);
  const missed = (data.mode === "cool" ? -1 : 1) * (data.comfort - (data.arrival ?? data.comfort)) > data.tolerance;
  const late = missed && data.phase !== "comfort" && say(sentence.late, { arrival: format.temperature(data.arrival) });
  return {
    ...story,
    sentence: status === "observing" ? say(sentence.observing, { plan }) : plan,
    note: [late, story.note].filter(Boolean).join(" · "),
    planning: true,
  };
}
