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

/** Saves the parts as a file. */
export function download(parts, name, type, signal) {
  const href = URL.createObjectURL(new Blob(parts, { type }));
  element("a", { href, download: name }).click();
  // Some browsers start to read only after the user has chosen a folder.
  signal.addEventListener("abort", () => URL.revokeObjectURL(href));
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

/** Fills the page from one of index.html's templates. */
export function mount(templateId, title) {
  byId("view").replaceChildren(byId(templateId).content.cloneNode(true));
  setTitle(title);
}

export function setTitle(title) {
  document.title = title ? `${title} · paretod` : "paretod";
}

/** Runs `action` on a click and ignores clicks until it ends. The button keeps the focus. */
export function onPress(button, action, onError) {
  button.addEventListener("click", async () => {
    if (button.ariaDisabled === "true") return;
    button.ariaDisabled = "true";
    try {
      await action();
    } catch (error) {
      onError(error);
    } finally {
      button.ariaDisabled = null;
    }
  });
}
