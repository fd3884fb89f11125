// Elements are built one by one and never parsed from a string, so that names stay text.

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

export function html(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** Leaves equal text alone, so that a screen reader does not announce it again. */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** Returns a function that makes an element, with its name as its class, and keeps it in `parts`. */
export function partsIn(parts) {
  return (name, tag, attributes = {}, ...children) =>
    (parts[name] = html(tag, { class: name, ...attributes }, ...children));
}

export function icon(name) {
  return html("ha-icon", { icon: name, "aria-hidden": "true" });
}
