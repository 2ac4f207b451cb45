// Elements are only ever built from nodes and text, so a user's name cannot become markup.

/** @type {(id: string) => any} Which kind of element each id has is in index.html. */
export const byId = (id) => document.getElementById(id);

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {(Node | string)[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

/** Labelled radio buttons, from [value, label]. */
export function radios(name, choices, chosen, onChoice) {
  return choices.map(([value, label]) => {
    const radio = element("input", { type: "radio", name, checked: value === chosen });
    radio.addEventListener("change", () => onChoice(value));
    return element("label", {}, radio, label);
  });
}

/** Leaves equal text alone, so that selections survive and screen readers do not repeat it. */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/** Replaces the children only if they differ, for the same reasons. */
export function setChildren(node, children) {
  const same =
    node.childNodes.length === children.length &&
    children.every((child, i) => child.isEqualNode(node.childNodes[i]));
  if (!same) node.replaceChildren(...children);
}

/** Gives `node` a child for each key. Those that it has stay in place, and so keep the focus. */
export function keepChildren(node, keys, make) {
  const wanted = new Set(keys);
  const known = new Map([...node.children].map((child) => [child.dataset.key, child]));
  for (const [key, child] of known) if (!wanted.has(key)) child.remove();
  let next = node.firstElementChild;
  return keys.map((key) => {
    const child = known.get(key) ?? make(key);
    child.dataset.key = key;
    if (child === next) next = next.nextElementSibling;
    else node.insertBefore(child, next);
    return child;
  });
}

/** Shows a message, or hides its box when there is none. */
export function setMessage(node, text) {
  setText(node, text);
  node.hidden = !text;
}

export const notice = (tone, ...parts) => element("p", { className: `notice ${tone}` }, ...parts);

/** The rows of a <dl>, from [term, value, class of the value]. */
export function definitions(rows) {
  return rows.map(([term, value, className = ""]) =>
    element("div", {}, element("dt", {}, term), element("dd", { className }, value)),
  );
}

export const fromTemplate = (id) => byId(id).content.cloneNode(true);

/** Fills the page from one of index.html's templates. */
export function mount(templateId, title) {
  byId("view").replaceChildren(fromTemplate(templateId));
  setTitle(title);
}

export function setTitle(title) {
  document.title = title ? `${title} · paretod` : "paretod";
}

/**
 * Runs `action` on a click and ignores clicks until it ends. The button keeps the focus.
 * `report` then gets the error, or null.
 */
export function onPress(button, action, report) {
  button.addEventListener("click", async () => {
    if (button.ariaBusy) return;
    button.ariaBusy = "true";
    try {
      await action();
      report(null);
    } catch (error) {
      report(error);
    } finally {
      button.ariaBusy = null;
    }
  });
}

/**
 * Makes a <select> a menu of actions. On a closed list, a key would choose the next entry unseen,
 * so it opens the list instead.
 */
export function onChoose(select, choose) {
  select.addEventListener("keydown", (event) => {
    const moves = /^(\S|Arrow\w+|Page\w+|Home|End)$/.test(event.key);
    if (!moves || event.target !== select || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    select.showPicker?.();
  });
  select.addEventListener("change", () => {
    const { value } = select;
    select.value = "";
    if (value) choose(value);
  });
}

/** Replaces controls, and gives the focus to the heir of the one that had it. */
export function replaceControls(node, children) {
  const focused = node.contains(document.activeElement) && document.activeElement.id;
  node.replaceChildren(...children);
  if (focused) byId(focused)?.focus({ preventScroll: true });
}

export function setBadge(node, { label, tone }) {
  setText(node, label);
  node.className = `badge ${tone}`;
}

export const removeButton = (ariaLabel, onclick = null) =>
  element("button", { type: "button", className: "remove", ariaLabel, onclick }, "×");

/** A table's row, headed by its first part. A part may be a cell already. */
export const tableRow = (heading, ...parts) =>
  element(
    "tr",
    {},
    element("th", { scope: "row" }, heading),
    ...parts.map((part) => (part.tagName === "TD" ? part : element("td", {}, part))),
  );

export const tableHead = (names) =>
  element(
    "thead",
    {},
    element("tr", {}, ...names.map((name) => element(name ? "th" : "td", {}, name))),
  );
