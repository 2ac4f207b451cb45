// Finds the line of a run file that an error is about.

import { EVENT_ID, getScalarValue, parseEvents } from "../../vendor/js-yaml/js-yaml.esm.min.mjs";

const NAMED_LINE = / \(line (\d+)\)$/m;

/** Each mistake that an error lists, with its line from 0, or null if it is about none. */
export function faultsOf(text, error) {
  // A mistake starts a line, and the excerpt of its formula is indented.
  return error.message.split(/\n(?=\S)/).map((part) => {
    const message = part.replace(NAMED_LINE, "");
    // Errors in reading a file name their line. Errors in what it says name only a field.
    const named = NAMED_LINE.exec(part);
    if (named) return { message, line: Number(named[1]) - 1 };
    const field = error.field && /^(\S+): /.exec(part)?.[1];
    const offset = field ? fieldOffset(text, field) : null;
    return { message, line: offset === null ? null : text.slice(0, offset).split("\n").length - 1 };
  });
}

/** Keys may be in either of the spellings that the server reads. */
const folded = (key) => key.replace(/[\s_-]/g, "").toLowerCase();

/** Where a path such as problem.objectives[1].formula stands, or as much of it as is there. */
function fieldOffset(text, field) {
  let node;
  try {
    node = outline(text, parseEvents(text, {}).slice(1).values());
  } catch {
    return null; // The server's reader forgives more than this one.
  }
  let offset = null;
  for (const step of field.match(/[^.[\]]+/g)) {
    node = node?.children.get(folded(step));
    offset = node?.offset ?? offset;
  }
  return offset;
}

/** The next node of the events as {offset, children}, or null at the end of a collection. */
function outline(text, events) {
  const event = events.next().value;
  if (!event || event.type === EVENT_ID.POP) return null;
  const children = new Map();
  const node = { event, children, offset: event.start ?? event.valueStart ?? event.anchorStart };
  if (event.type === EVENT_ID.SEQUENCE) {
    for (let item; (item = outline(text, events));) children.set(String(children.size), item);
  } else if (event.type === EVENT_ID.MAPPING) {
    for (let key; (key = outline(text, events));) {
      const entry = { ...outline(text, events), offset: key.offset };
      children.set(folded(getScalarValue(text, key.event)), entry);
    }
  }
  return node;
}
