// The module that Home Assistant loads on every page. It registers the card.

import "./starter.js";
import { words } from "./words.js";

const TAG = "heatpump-setback-card";

window.customCards ??= [];
window.customCards.push({
  type: TAG,
  name: "Heat Pump Set-back",
  get description() {
    return words(document.documentElement.lang).description;
  },
  preview: true,
  getEntitySuggestion: (hass, entity) =>
    entity.startsWith("climate.") && hass.entities[entity]?.platform === "heatpump_setback"
      ? { config: { type: `custom:${TAG}`, entity } }
      : null,
});

// While it starts, the frontend may replace the element registry, and with it whatever was defined.
customElements.whenDefined("home-assistant").then(async () => {
  const { SetbackCard } = await import("./card.js");
  if (!customElements.get(TAG)) customElements.define(TAG, SetbackCard);
});
