// What the user has chosen on a page, kept in its address so that a link shows the same thing.

const PAUSE_MILLISECONDS = 200; // Browsers limit how often the address may change.

export class Link {
  #path;
  #values;
  #timer;
  #listeners = [];

  /** It starts from the address, unless it is given other choices. */
  constructor(signal, query = undefined) {
    const [path, present] = location.hash.split("?");
    this.#path = path;
    this.#values = new URLSearchParams(query ?? present);
    if (query !== undefined) this.#write();
    signal.addEventListener("abort", () => clearTimeout(this.#timer));
  }

  /** @param {(name: string) => void} listener */
  onChange(listener) {
    this.#listeners.push(listener);
  }

  /** The choices, as they stand after the question mark. Undefined removes one. */
  query(changes = {}) {
    const all = Object.entries({ ...Object.fromEntries(this.#values), ...changes });
    const kept = all.filter(([, value]) => String(value ?? ""));
    return String(new URLSearchParams(kept)).replaceAll("%2C", ",").replaceAll("%3A", ":");
  }

  /** @param {string} name */
  text(name) {
    return this.#values.get(name) ?? "";
  }

  /** @param {string} name */
  list(name) {
    return this.text(name).split(",").filter(Boolean);
  }

  /** Null unless there are exactly `count` finite numbers, since a link may have been edited. */
  numbers(name, count) {
    const values = this.list(name).map(Number);
    return values.length === count && values.every(Number.isFinite) ? values : null;
  }

  /**
   * @param {string} name
   * @param {string | number | (string | number)[]} value An empty one is left out.
   */
  set(name, value) {
    const text = String(value);
    if (text === this.text(name)) return;
    if (text) this.#values.set(name, text);
    else this.#values.delete(name);
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#write(), PAUSE_MILLISECONDS);
    for (const listener of this.#listeners) listener(name);
  }

  /** Adds an item to a list, or takes it out. */
  toggle(name, item, wanted = !this.list(name).includes(item)) {
    const others = this.list(name).filter((each) => each !== item);
    this.set(name, wanted ? [...others, item] : others);
  }

  /** A list of "key:part:part", as the parts by key. */
  entries(name) {
    return new Map(this.list(name).map((item) => [item.split(":")[0], item.split(":").slice(1)]));
  }

  /** Null removes the entry. */
  setEntry(name, key, parts) {
    const entries = this.entries(name);
    if (parts) entries.set(key, parts);
    else entries.delete(key);
    this.set(
      name,
      [...entries].map((entry) => entry.flat().join(":")),
    );
  }

  #write() {
    if (location.hash.split("?")[0] !== this.#path) return;
    const query = this.query();
    history.replaceState(null, "", query ? `${this.#path}?${query}` : this.#path);
  }
}
