// Text only ever enters the page as text nodes, so nothing from the chain can become markup.

/** @typedef {Node | string} Child */

/**
 * @template {Element} [T=HTMLElement]
 * @param {string} id
 * @returns {T}
 */
export function byId(id) {
  return /** @type {T} */ (document.querySelector(`#${id}`));
}

/**
 * @template {Element} T
 * @param {T} element
 * @param {Record<string, string | number>} attributes
 * @param {Child[]} children
 */
function furnish(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, `${value}`);
  element.append(...children);
  return element;
}

/** @type {(tag: string, attributes: Record<string, string | number>, ...children: Child[]) => HTMLElement} */
export const html = (tag, attributes, ...children) =>
  furnish(document.createElement(tag), attributes, children);

/** @type {(tag: string, attributes: Record<string, string | number>, ...children: Child[]) => Element} */
export const svg = (tag, attributes, ...children) =>
  furnish(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/**
 * Changes only what differs, so that a refresh neither steals the focus nor is read aloud again.
 * @param {string} id
 * @param {...Child} children
 */
export function fill(id, ...children) {
  patch(byId(id), [...html("div", {}, ...children).childNodes]);
}

/** @type {(parent: Node, wanted: ChildNode[]) => void} */
function patch(parent, wanted) {
  while (parent.childNodes.length > wanted.length) parent.lastChild?.remove();
  wanted.forEach((node, index) => {
    const old = parent.childNodes[index];
    if (!old) parent.appendChild(node);
    else if (old.cloneNode().isEqualNode(node.cloneNode())) patch(old, [...node.childNodes]);
    else old.replaceWith(node);
  });
}

/** @type {(tone: "good" | "warn" | "bad" | "muted", ...children: Child[]) => HTMLElement} */
export const notice = (tone, ...children) => html("p", { class: `notice ${tone}` }, ...children);

/** @type {(text: string, onclick: () => void, id: string) => HTMLElement} */
export const button = (text, onclick, id) =>
  Object.assign(html("button", { type: "button", id }, text), { onclick });

/** The rows of a `dl`. @type {(figures: string[][]) => HTMLElement[]} */
export const rows = (figures) =>
  figures.map(([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, value)));

/** @type {(id: string) => HTMLInputElement} */
export const input = byId;

/**
 * For a private cluster the explorer looks at its own default, localhost. It is never told our node.
 * @type {(cluster: string, path: string, text: string) => HTMLElement}
 */
export function explorer(cluster, path, text) {
  const query =
    cluster === "mainnet" ? "" : `?cluster=${cluster === "localnet" ? "custom" : cluster}`;
  const href = `https://explorer.solana.com/${path}${query}`;
  return html("a", { href, target: "_blank", rel: "noopener" }, text);
}
