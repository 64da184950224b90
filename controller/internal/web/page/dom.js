// Builds and updates elements. Strings only ever become text or attribute values.

/** @typedef {Record<string, string | number | boolean | undefined>} Attributes */

/**
 * @template {Element} T
 * @param {string} id
 * @param {new () => T} type
 */
export function byId(id, type) {
  const element = document.getElementById(id);
  if (!(element instanceof type)) throw new Error(`the page has no ${type.name} #${id}`);
  return element;
}

/** @param {string} namespace */
function builder(namespace) {
  /** @type {(tag: string, attributes?: Attributes, ...children: (Node | string)[]) => Element} */
  return (tag, attributes = {}, ...children) => {
    const element = document.createElementNS(namespace, tag);
    for (const [name, value] of Object.entries(attributes)) {
      if (value !== undefined) element.setAttribute(name, String(value));
    }
    element.append(...children.filter((child) => child !== ""));
    return element;
  };
}

export const html = builder("http://www.w3.org/1999/xhtml");
export const svg = builder("http://www.w3.org/2000/svg");

/** @param {Node} node */
const keyOf = (node) => (node instanceof Element ? node.getAttribute("data-key") : null);

/**
 * Makes the children of parent like those wanted, keeping the elements that it
 * can, so that an event does not take away the focus or a click under way. An
 * element with a data-key is never reused for another key.
 * @param {Element} parent
 * @param {Node[]} wanted
 */
export function patch(parent, wanted) {
  const keys = new Set(wanted.map(keyOf)).add(null);
  for (const child of [...parent.children]) {
    if (!keys.has(keyOf(child))) child.remove();
  }
  let old = parent.firstChild;
  for (const node of wanted) {
    if (old?.nodeName === node.nodeName && keyOf(old) === keyOf(node)) {
      update(old, node);
      old = old.nextSibling;
    } else {
      parent.insertBefore(node, old);
    }
  }
  while (parent.childNodes.length > wanted.length) parent.lastChild?.remove();
}

/**
 * @param {Node} old
 * @param {Node} node
 */
function update(old, node) {
  if (old.isEqualNode(node)) return;
  if (!(old instanceof Element && node instanceof Element)) {
    old.nodeValue = node.nodeValue;
    return;
  }
  for (const name of old.getAttributeNames()) {
    if (!node.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const { name, value } of node.attributes) old.setAttribute(name, value);
  patch(old, [...node.childNodes]);
}

/**
 * Calls act with the value of an attribute, when an element that has it is pressed.
 * @param {string} attribute
 * @param {(value: string) => void} act
 */
export function onPress(attribute, act) {
  /** @param {Event} event */
  const press = (event) => {
    const value = event.target instanceof Element ? event.target.closest(`[${attribute}]`)?.getAttribute(attribute) : null;
    if (typeof value !== "string") return;
    event.preventDefault();
    act(value);
  };
  document.addEventListener("click", press);
  // Only a real button turns these keys into a click.
  document.addEventListener("keydown", (event) => {
    if (event.target instanceof SVGElement && !event.repeat && ["Enter", " "].includes(event.key)) press(event);
  });
}

/**
 * Shows a dialog until it is closed, and returns the value of the button that did so.
 * @param {HTMLDialogElement} dialog
 * @returns {Promise<string>}
 */
export function ask(dialog) {
  dialog.returnValue = ""; // Escape would leave the last answer.
  dialog.showModal();
  return new Promise((resolve) => {
    // The event comes late. One handler at a time keeps an answer with its own question.
    dialog.onclose = () => {
      if (!dialog.open) resolve(dialog.returnValue);
    };
  });
}
