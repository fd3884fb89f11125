// The card's own words. Status and reason come from the integration's translations.

import de from "./words/de.js";
import en from "./words/en.js";
import fr from "./words/fr.js";
import nl from "./words/nl.js";

const LANGUAGES = { en, de, fr, nl };

export function words(language) {
  return LANGUAGES[language.split("-")[0]] ?? en;
}

export function say(template, values) {
  return template.replace(/\{(\w+)\}/g, (_, name) => values[name]);
}
