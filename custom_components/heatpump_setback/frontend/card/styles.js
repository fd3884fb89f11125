// Colours and sizes come from the theme, so that the card suits light, dark and custom themes.

export const STYLES = `
:host {
  display: block;
  --room: var(--primary-text-color);
  --setback: var(--indigo-color, #3f51b5);
  --work: var(--state-climate-heat-color, #ff6f22);
  --aux: var(--error-color, #db4437);
  --price: var(--teal-color, #009688);
}
[hidden] { display: none !important; }
ha-card { height: 100%; box-sizing: border-box; padding: 12px 16px; --tone: var(--state-inactive-color, #9e9e9e); }
ha-card[data-mode="cool"] { --work: var(--state-climate-cool-color, #2196f3); }
ha-card[data-tone="work"] { --tone: var(--work); }
ha-card[data-tone="setback"] { --tone: color-mix(in srgb, var(--setback) 75%, var(--primary-text-color)); }
ha-card[data-tone="warning"] { --tone: var(--warning-color, #ffa600); }
ha-card[data-tone="alarm"] { --tone: var(--aux); }

button {
  all: unset; box-sizing: border-box; display: flex; align-items: center; gap: 12px;
  width: 100%; min-height: 44px; cursor: pointer;
}
button:focus-visible, .chart:focus-visible { outline: 2px solid var(--primary-color); outline-offset: 2px; border-radius: 4px; }
.badge {
  flex: none; display: grid; place-items: center; width: 40px; height: 40px; border-radius: 50%;
  color: var(--tone); background: color-mix(in srgb, var(--tone) 20%, transparent);
}
.badge ha-icon { display: flex; }
.titles { flex: 1; min-width: 0; }
.name, .status { display: block; overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
.name { font-size: 16px; font-weight: 500; line-height: 22px; }
.status { font-size: 13px; line-height: 18px; color: var(--secondary-text-color); }
.reading { flex: none; font-size: 28px; line-height: 1; }
.unit { margin-inline-start: 2px; font-size: 15px; vertical-align: top; line-height: 20px; color: var(--secondary-text-color); }
p { margin: 0; overflow-wrap: anywhere; }
.sentence { margin-top: 10px; font-size: 15px; line-height: 21px; }
.note { margin-top: 2px; font-size: 13px; line-height: 18px; color: var(--secondary-text-color); }
.note:empty { display: none; }

.chart { margin-top: 8px; direction: ltr; touch-action: pan-y; user-select: none; -webkit-user-select: none; contain: inline-size; }
svg { display: block; overflow: visible; }
.label { font-size: 11px; fill: var(--secondary-text-color); }
.day { font-weight: 500; fill: var(--primary-text-color); }
.grid { stroke: var(--divider-color); shape-rendering: crispEdges; }
.now, .cursor { stroke: var(--secondary-text-color); shape-rendering: crispEdges; }
.cursor { stroke-dasharray: 2 2; }
.dot { fill: var(--room); stroke: var(--card-background-color); stroke-width: 1.5; }
.setback { fill: color-mix(in srgb, var(--setback) 70%, white); fill-opacity: 0.2; }
.recovery { fill: var(--work); fill-opacity: 0.25; }
.aux { fill: var(--aux); }
.price { fill: var(--price); fill-opacity: 0.4; }
.setpoint { fill: none; stroke: var(--work); stroke-width: 1.5; stroke-linejoin: round; }
.room { fill: none; stroke: var(--room); stroke-width: 2; stroke-linejoin: round; }
.planned { stroke-dasharray: 4 3; }

.foot { display: grid; margin-top: 6px; font-size: 12px; line-height: 18px; color: var(--secondary-text-color); }
.foot > * { grid-area: 1 / 1; }
.legend { display: flex; flex-wrap: wrap; align-content: start; justify-content: center; gap: 0 12px; margin: 0; padding: 0; list-style: none; }
.legend li { display: flex; align-items: center; gap: 5px; }
.readout { text-align: center; color: var(--primary-text-color); }
.readout:not(:empty) + .legend { visibility: hidden; }
.empty { margin: 16px 0 4px; text-align: center; font-size: 13px; color: var(--secondary-text-color); }
`;
