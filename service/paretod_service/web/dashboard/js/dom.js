// Elements are only ever built from nodes and text, so a user's name cannot become markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

/** Text that is cut to fit its place, and is whole on hover. */
export function clipped(tag, text, properties = {}) {
  return element(tag, { className: "clip", title: text, ...properties }, text);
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

export const notice = (tone, text) => element("p", { className: `notice ${tone}` }, text);

/** The rows of a <dl>, from [term, value, class of the value]. */
export function definitions(rows) {
  return rows.map(([term, value, className = ""]) =>
    element("div", {}, clipped("dt", term), element("dd", { className }, value)),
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
