// Colours and sizes come from the theme, so that the card suits light, dark and custom themes.

export const STYLES = `
:host {
  display: block;
  --room: var(--primary-text-color);
  --setback: var(--indigo-color, #3f51b5);
  --work: var(--state-climate-heat-color, #ff6f22);
  --aux: var(--error-color, #db4437);
  --boost: var(--amber-color, #ffc107);
  --tint: color-mix(in srgb, var(--primary-text-color) 7%, transparent);
  --price: var(--teal-color, #009688);
}
[hidden] { display: none !important; }
ha-card { container-type: inline-size; height: 100%; box-sizing: border-box; padding: 12px 16px; --tone: var(--state-inactive-color, #9e9e9e); }
ha-card[data-mode="cool"] { --work: var(--state-climate-cool-color, #2196f3); }
ha-card[data-tone="work"] { --tone: var(--work); }
ha-card[data-tone="setback"] { --tone: color-mix(in srgb, var(--setback) 75%, var(--primary-text-color)); }
ha-card[data-tone="held"] { --tone: var(--primary-color); }
ha-card[data-tone="warning"] { --tone: var(--warning-color, #ffa600); }
ha-card[data-tone="alarm"] { --tone: var(--aux); }

button { all: unset; box-sizing: border-box; min-height: 44px; cursor: pointer; -webkit-tap-highlight-color: transparent; }
:focus-visible, button:focus-visible, .days input:focus-visible + span { outline: 2px solid var(--primary-color); outline-offset: 2px; }
ul { margin: 0; padding: 0; list-style: none; }
ha-icon { display: flex; flex: none; }
.header { display: flex; align-items: center; gap: 12px; width: 100%; border-radius: 4px; }
.badge {
  flex: none; display: grid; place-items: center; width: 40px; height: 40px; border-radius: 50%;
  color: var(--tone); background: color-mix(in srgb, var(--tone) 20%, transparent);
}
.titles { flex: 1; min-width: 0; }
.name, .status { display: block; overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
.name { font-size: 16px; font-weight: 500; line-height: 22px; }
.status { font-size: 13px; line-height: 18px; color: var(--secondary-text-color); }
.reading { flex: none; font-size: 28px; line-height: 1; }
.unit { margin-inline-start: 2px; font-size: 15px; vertical-align: top; line-height: 20px; color: var(--secondary-text-color); }
p { margin: 0; overflow-wrap: anywhere; }
.sentence { margin-top: 10px; text-wrap: pretty; font-size: 15px; line-height: 21px; }
.note { margin-top: 2px; font-size: 13px; line-height: 18px; color: var(--secondary-text-color); }
.note:empty, .footnote:empty, .hint:empty, .figures:empty { display: none; }
.sentence:empty { margin: 0; }

.auxiliary, .standing {
  display: flex; align-items: center; gap: 4px 10px; box-sizing: border-box; min-height: 44px;
  margin-top: 10px; padding: 4px 12px; border-radius: 12px; font-size: 14px; line-height: 19px;
}
.auxiliary { background: color-mix(in srgb, var(--warning-color, #ffa600) 18%, transparent); --mdc-icon-size: 20px; }
.standing { padding-inline-end: 4px; background: color-mix(in srgb, var(--primary-color) 14%, transparent); }
.until { flex: 1; }
.buttons { display: grid; grid-template-columns: repeat(3, minmax(0, 1fr)); gap: 8px; margin-top: 10px; }
.controls button {
  display: flex; align-items: center; justify-content: center; gap: 0 6px; padding: 4px 8px; border-radius: 12px;
  font-size: 14px; font-weight: 500; line-height: 17px; text-align: center; background: var(--tint); --mdc-icon-size: 20px;
}
.controls .now, .controls .home, .controls .away { flex-direction: column; justify-content: start; gap: 2px; padding: 6px 4px; font-size: 13px; }
@media (hover: hover) { .controls button:hover { box-shadow: inset 0 0 0 100px var(--tint); } }
.controls button:active, .controls [aria-expanded="true"] { box-shadow: inset 0 0 0 2px var(--primary-color); }
.controls [aria-disabled="true"], .controls :disabled { opacity: 0.5; pointer-events: none; }
.controls .resume { flex: none; width: min-content; min-width: 96px; padding: 4px 10px; border-radius: 9px; background: var(--card-background-color); }
.cooler ha-icon { color: var(--state-climate-cool-color, #2196f3); }
.warmer ha-icon { color: var(--state-climate-heat-color, #ff6f22); }
.wish { align-self: center; text-align: center; }
.wanted { display: block; font-size: 18px; font-weight: 500; line-height: 22px; }
.caption { display: block; font-size: 12px; line-height: 15px; color: var(--secondary-text-color); }
@container (min-width: 400px) {
  .controls .resume { width: auto; }
}
@container (max-width: 300px) {
  .controls .cooler, .controls .warmer { flex-direction: column; padding: 4px; font-size: 13px; }
  .controls .now, .controls .home, .controls .away { font-size: 12px; }
}

.picker { display: grid; gap: 10px; margin-top: 8px; padding: 10px; border: 1px solid var(--divider-color); border-radius: 12px; }
.days { display: grid; grid-template-columns: repeat(auto-fit, minmax(max(62px, 22%), 1fr)); gap: 6px; }
.days label { position: relative; }
.days input { position: absolute; inset: 0; width: 100%; height: 100%; margin: 0; opacity: 0; cursor: pointer; }
.days span { display: grid; place-items: center; min-height: 44px; border-radius: 12px; font-size: 12px; background: var(--tint); }
.days :checked + span { font-weight: 500; box-shadow: inset 0 0 0 2px var(--primary-color); }
.fields, .choices { display: flex; gap: 8px; }
.fields label { flex: 1 1 auto; display: grid; gap: 2px; min-width: 0; font-size: 12px; color: var(--secondary-text-color); }
.fields input, .fields select {
  box-sizing: border-box; width: 100%; min-width: 0; height: 44px; padding: 0 8px; border: 1px solid var(--divider-color); border-radius: 8px;
  font: inherit; font-size: 16px; color: var(--primary-text-color); background: var(--card-background-color);
}
.controls .cancel { padding: 4px 12px; }
.controls .confirm { flex: 1; color: var(--text-primary-color, white); background: color-mix(in srgb, var(--primary-color) 75%, black); }

.chart { margin-top: 12px; border-radius: 4px; direction: ltr; touch-action: pan-y; user-select: none; -webkit-user-select: none; contain: inline-size; }
svg { display: block; overflow: visible; }
.label { font-size: 11px; fill: var(--secondary-text-color); }
.day { font-weight: 500; fill: var(--primary-text-color); }
.grid { stroke: var(--divider-color); shape-rendering: crispEdges; }
line.now, .cursor { stroke: var(--secondary-text-color); shape-rendering: crispEdges; }
.cursor { stroke-dasharray: 2 2; }
.dot { fill: var(--room); stroke: var(--card-background-color); stroke-width: 1.5; }
.setback { fill: color-mix(in srgb, var(--setback) 70%, white); fill-opacity: 0.2; }
.recovery { fill: var(--work); fill-opacity: 0.25; }
.boost { fill: var(--boost); fill-opacity: 0.35; }
.held { fill: var(--primary-color); fill-opacity: 0.16; }
.aux { fill: var(--aux); }
.price { fill: var(--price); fill-opacity: 0.4; }
.guessed { fill-opacity: 0.18; }
.setpoint { fill: none; stroke: var(--work); stroke-width: 1.5; stroke-linejoin: round; }
.room { fill: none; stroke: var(--room); stroke-width: 2; stroke-linejoin: round; }
.planned { stroke-dasharray: 4 3; }

.foot { display: grid; margin-top: 6px; font-size: 12px; line-height: 18px; color: var(--secondary-text-color); }
.foot > * { grid-area: 1 / 1; }
.legend { display: flex; flex-wrap: wrap; align-content: start; justify-content: center; gap: 0 12px; }
.legend li { display: flex; align-items: center; gap: 5px; }
.readout { text-align: center; color: var(--primary-text-color); }
.readout:not(:empty) + .legend { visibility: hidden; }
.footnote { margin-top: 2px; text-align: center; font-size: 12px; line-height: 16px; color: var(--secondary-text-color); }
.empty { margin: 16px 0 4px; text-align: center; font-size: 13px; color: var(--secondary-text-color); }

.record > * { margin-top: 10px; padding-top: 10px; border-top: 1px solid var(--divider-color); }
h3, .score { margin: 0; font-size: 14px; font-weight: 500; line-height: 20px; }
.record p { margin-top: 4px; text-wrap: pretty; font-size: 13px; line-height: 18px; color: var(--secondary-text-color); }
.figures { display: flex; flex-wrap: wrap; gap: 4px 12px; margin-top: 4px; }
.figures li { flex: 1 1 0; white-space: nowrap; }
.figures strong { display: block; font-size: 20px; font-weight: 400; line-height: 26px; }
.figures span { font-size: 12px; color: var(--secondary-text-color); }
progress { display: block; appearance: none; width: 100%; height: 6px; margin: 6px 0; border: 0; border-radius: 3px; overflow: hidden; background: var(--divider-color); }
progress::-webkit-progress-bar { background: none; }
progress::-webkit-progress-value { background: var(--primary-color); }
progress::-moz-progress-bar { background: var(--primary-color); }
.record .arrivals { margin-bottom: -6px; padding-top: 2px; }
summary { display: flex; align-items: center; gap: 8px; min-height: 44px; border-radius: 4px; cursor: pointer; list-style: none; }
summary::-webkit-details-marker { display: none; }
summary ha-icon { color: var(--secondary-text-color); }
[open] summary ha-icon { rotate: 180deg; }
.marks { flex: 1; display: flex; align-items: center; justify-content: end; gap: 1px; min-width: 90px; }
.marks i { flex: 0 1 5px; border-radius: 2px; }
.met { height: 8px; background: var(--success-color, #43a047); }
.missed { height: 18px; background: var(--warning-color, #ffa600); }
.arrivals li { display: flex; flex-wrap: wrap; justify-content: space-between; gap: 0 12px; font-size: 13px; line-height: 20px; }
.late li { margin-bottom: 6px; padding: 4px 8px; border-radius: 8px; background: color-mix(in srgb, var(--warning-color, #ffa600) 18%, transparent); }
.late strong { flex-basis: 100%; font-weight: 500; }
.punctual { padding: 0 8px 6px; color: var(--secondary-text-color); }
`;
