// The only way that anything gets into the page. A string always becomes a text node, never markup.

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined) element.setAttribute(name, value);
  }
  // So that `condition && child` can stand in a list.
  element.append(...children.flat(Infinity).filter(Boolean));
  return element;
}

export const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const percent = (share) => `${(100 * share).toFixed(3)}%`;

const builders = new Map();

// For what is costly to draw, or has listeners of its own: it is built only when its key changes.
export function cached(key, build) {
  builders.set(key, build);
  return html("div", { class: "cached", "data-key": key });
}

function patchNode(old, fresh) {
  if (old.nodeName !== fresh.nodeName || old.dataset?.key !== fresh.dataset?.key) {
    old.replaceWith(fresh);
  } else if (old.nodeType === Node.TEXT_NODE) {
    if (old.data !== fresh.data) old.data = fresh.data;
  } else if (!old.dataset.key) {
    for (const name of old.getAttributeNames()) {
      if (!fresh.hasAttribute(name)) old.removeAttribute(name);
    }
    for (const { name, value } of fresh.attributes) {
      if (old.getAttribute(name) !== value) old.setAttribute(name, value);
    }
    patchChildren(old, [...fresh.childNodes]);
  }
}

function patchChildren(parent, fresh) {
  const old = [...parent.childNodes];
  fresh.forEach((node, i) => (old[i] ? patchNode(old[i], node) : parent.append(node)));
  old.slice(fresh.length).forEach((node) => node.remove());
}

// Changes only what differs, so that focus, selection and scrolling outlast an update.
export function patch(parent, children) {
  patchChildren(parent, children.flat(Infinity).filter(Boolean));
  for (const element of parent.querySelectorAll(".cached:empty")) fill(element, {}, [builders.get(element.dataset.key)()]);
  builders.clear();
}
