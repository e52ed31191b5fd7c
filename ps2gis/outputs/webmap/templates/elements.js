// Making elements. Text is only ever added as text, so no name can become markup.

const byId = (id) => document.getElementById(id);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

function html(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** A line of a key: a swatch, whose shape the style sheet takes from `kind`, and its meaning. */
function keyItem(colour, text, kind = "") {
  return html("li", {}, html("i", { class: kind, style: `color: ${colour}` }), text);
}
