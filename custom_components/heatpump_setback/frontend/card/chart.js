// Draws the last day and the next. It is laid out in real pixels, so that text keeps its size.

import { svg } from "./dom.js";

export const SLOT_S = 900;
const DAY_S = 86400;
const LEFT = 30;
const RIGHT = 2;
const TOP = 18;
const PLOT = 128;
const PRICES = 26;
const AXIS = 20;
const AUX = 6;
const CAPTION = 16;

/** The past and the plan as one list of slots, each with an end. */
export function slotsOf(data, withPrices) {
  const past = data.past.flatMap((slot, index) => {
    const end = slot.time + SLOT_S;
    const next = data.past[index + 1] ?? { time: data.now, room: data.room };
    // The log trails the present, and a restart costs a slot or two. Such short gaps are bridged.
    if (next.time <= end || next.time - end > 2 * SLOT_S) return [{ ...slot, end }];
    const bridge = { time: end, end: next.time, room: slot.room_end, room_end: next.room, aux: false };
    return [{ ...slot, end }, { ...slot, ...bridge }];
  });
  const plan = data.plan.map((slot) => ({ ...slot, end: slot.time + SLOT_S, planned: true }));
  const [from, to] = [data.now - DAY_S, data.now + DAY_S];
  const clip = (slots, start, stop) =>
    slots
      .filter((slot) => slot.end > start && slot.time < stop)
      .map((slot) => ({ ...slot, time: Math.max(slot.time, start), end: Math.min(slot.end, stop) }));
  const slots = [...clip(past, from, data.now), ...clip(plan, data.now, to)];
  return withPrices ? slots : slots.map((slot) => ({ ...slot, price: null }));
}

/** Why the temperature in a slot is not simply comfort, if it is not. */
export function bandOf(slot) {
  if (slot.recovering) return "recovery";
  if (slot.boosting) return "boost";
  if (slot.held) return "held";
  return slot.setback ? "setback" : null;
}

/** Splits the slots that pass a test into runs without a gap. */
function runs(slots, test) {
  const found = [];
  for (const slot of slots.filter(test)) {
    const run = found.at(-1);
    if (run && slot.time - run.at(-1).end < 1) run.push(slot);
    else found.push([slot]);
  }
  return found;
}

function temperatureTicks(values) {
  let [low, high] = [Math.min(...values), Math.max(...values)];
  const pad = Math.max(0.08 * (high - low), (2 - (high - low)) / 2);
  [low, high] = [low - pad, high + pad];
  const step = [1, 2, 5, 10, 20, 50].find((size) => (high - low) / size <= 5) ?? 100;
  const ticks = [];
  for (let tick = Math.ceil(low / step) * step; tick <= high; tick += step) ticks.push(tick);
  return { low, high, ticks };
}

function timeTicks(now, width, format) {
  const everyMin = 60 * (width >= 900 ? 3 : width >= 400 ? 6 : 12);
  const ticks = [];
  for (let time = Math.ceil((now - DAY_S) / SLOT_S) * SLOT_S; time < now + DAY_S; time += SLOT_S) {
    const { minute } = format.wall(time);
    if (minute % everyMin === 0) ticks.push({ time, label: minute ? format.tick(time) : format.weekday(time), minute });
  }
  return ticks;
}

/** Returns the picture, and functions that find a slot by its pixel and mark it. */
export function drawChart(slots, { now, room, currency, observing }, width, format) {
  const { words } = format;
  const known = (key) => (slot) => slot[key] != null;
  const prices = slots.filter(known("price")).map((slot) => slot.price);
  const { low, high, ticks } = temperatureTicks(
    [room, ...slots.flatMap((slot) => [slot.room, slot.setpoint])].filter((value) => value != null),
  );
  const floor = TOP + PLOT;
  const bottom = floor + (prices.length ? CAPTION + PRICES : 0);
  const round = (value) => Math.round(value * 10) / 10;
  const x = (time) => round(LEFT + ((time - now + DAY_S) / (2 * DAY_S)) * (width - LEFT - RIGHT));
  const y = (value) => round(floor - ((value - low) / (high - low)) * PLOT);

  const text = (kind, atX, atY, anchor, label) =>
    svg("text", { class: kind, x: atX, y: atY, "text-anchor": anchor }, label);
  const line = (kind, x1, y1, x2, y2) => svg("line", { class: kind, x1, y1, x2, y2 });
  const bands = (kind, test, top, height) =>
    runs(slots, test).map((run) => {
      const left = x(run[0].time);
      return svg("rect", { class: kind, x: left, y: top, width: Math.max(round(x(run.at(-1).end) - left), 2), height });
    });
  const steps = (run, height) => run.map((slot) => `${x(slot.time)},${height(slot)} H${x(slot.end)}`).join(" L");
  const curve = (run) => {
    const [first, last] = [run[0], run.at(-1)];
    // A slot's mean, where it has one, is less jagged than two readings of a cycling unit.
    const points = run.map((slot) =>
      slot.room_end == null
        ? `${x(slot.time)},${y(slot.room)}`
        : `${x((slot.time + slot.end) / 2)},${y((slot.room + slot.room_end) / 2)}`,
    );
    return `M${x(first.time)},${y(first.room)} L${points.join(" L")} L${x(last.end)},${y(last.room_end ?? last.room)}`;
  };

  const lines = (key, path) =>
    [false, true].flatMap((planned) =>
      runs(slots, (slot) => slot[key] != null && Boolean(slot.planned) === planned).map((run) =>
        svg("path", { class: planned ? `${key} planned` : key, d: path(run) }),
      ),
    );

  const parts = [
    ...bands("setback", (slot) => bandOf(slot) === "setback", TOP, PLOT),
    ...bands("recovery", (slot) => bandOf(slot) === "recovery", TOP, PLOT),
    ...bands("boost", (slot) => bandOf(slot) === "boost", TOP, PLOT),
    ...bands("held", (slot) => bandOf(slot) === "held", TOP, PLOT),
    ...ticks.flatMap((tick) => [
      line("grid", LEFT, y(tick), width - RIGHT, y(tick)),
      text("label", LEFT - 5, y(tick) + 4, "end", `${format.number(tick)}°`),
    ]),
    ...timeTicks(now, width, format).flatMap(({ time, label, minute }) => [
      line("grid", x(time), bottom, x(time), bottom + 4),
      ...(x(time) < width - 18 ? [text(minute ? "label" : "label day", x(time), bottom + 16, "middle", label)] : []),
    ]),
    line("grid", LEFT, bottom, width - RIGHT, bottom),
    ...bands("aux", (slot) => slot.aux, floor - AUX, AUX),
    ...lines("setpoint", (run) => `M${steps(run, (slot) => y(slot.setpoint))}`),
    ...lines("room", curve),
    line("now", x(now), TOP - 3, x(now), bottom),
    text("label day", x(now), TOP - 7, "middle", words.now),
  ];

  if (room != null) parts.push(svg("circle", { class: "dot", cx: x(now), cy: y(room), r: 4 }));
  if (slots[0].planned) parts.push(text("label", x(now - DAY_S / 2), TOP + 0.4 * PLOT, "middle", words.noPast));
  if (slots.at(-1).planned) parts.push(text("label", width - RIGHT, TOP - 7, "end", observing ? words.wouldPlan : words.plan));

  if (prices.length) {
    const [cheapest, dearest] = [Math.min(0, ...prices), Math.max(0, ...prices)];
    const height = (price) => round(bottom - ((price - cheapest) / (dearest - cheapest || 1)) * PRICES);
    for (const guessed of [false, true]) {
      for (const run of runs(slots, (slot) => slot.price != null && Boolean(slot.price_guessed) === guessed)) {
        const d = `M${x(run[0].time)},${height(0)} L${steps(run, (slot) => height(slot.price))} V${height(0)} Z`;
        parts.push(svg("path", { class: guessed ? "price guessed" : "price", d }));
      }
    }
    const axis = (price) => format.number(price, { maximumSignificantDigits: 2, notation: "compact" });
    parts.push(
      text("label price-unit", LEFT, floor + CAPTION - 3, "start", `${currency}/kWh`),
      text("label", LEFT - 5, bottom - PRICES + 7, "end", axis(dearest)),
      text("label", LEFT - 5, bottom + 1, "end", axis(cheapest)),
    );
    if (slots.at(-1).price_guessed) parts.push(text("label estimated", width - RIGHT, floor + CAPTION - 3, "end", words.prices.published));
  }

  const cursor = svg("g");
  return {
    picture: svg("svg", { width, height: bottom + AXIS, "aria-hidden": "true" }, ...parts, cursor),
    slotAt(pixel) {
      const time = now - DAY_S + ((pixel - LEFT) / (width - LEFT - RIGHT)) * 2 * DAY_S;
      return slots.find((slot) => slot.time <= time && time < slot.end);
    },
    mark(slot) {
      cursor.replaceChildren();
      if (!slot) return;
      cursor.append(line("cursor", x(slot.time), TOP, x(slot.time), bottom));
      if (slot.room != null) cursor.append(svg("circle", { class: "dot", cx: x(slot.time), cy: y(slot.room), r: 4 }));
    },
  };
}
