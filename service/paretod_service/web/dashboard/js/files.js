// Files that the user opens, drops and saves.

import { byId, element } from "./dom.js";

/** Gives `take` the files that are chosen in the view's #file, or dropped anywhere on the view. */
export function onFiles(buttons, take, signal) {
  const input = byId("file");
  for (const button of buttons) button.addEventListener("click", () => input.click());
  input.addEventListener("change", () => {
    if (input.files.length) take([...input.files]);
    input.value = ""; // So that the same file can be opened again.
  });
  for (const type of ["dragover", "drop"]) {
    const handle = (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      if (type === "drop") take([...event.dataTransfer.files]);
    };
    addEventListener(type, handle, { signal });
  }
}

/** A file's bytes as the API's JSON has them, in base 64. */
export async function contentOf(file, mostMebibytes = 16) {
  if (file.size > mostMebibytes * 2 ** 20) {
    throw new Error(`${file.name} is over ${mostMebibytes} MiB. Use the command line for it.`);
  }
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(String(reader.result).split(",")[1] ?? "");
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(file.slice());
  });
}

export const fileName = (title, suffix) =>
  `${(title.match(/[\p{L}\p{N}]+/gu) ?? ["front"]).join("-")}.${suffix}`;

/** Saves the parts as a file. */
export function download(parts, name, type, signal) {
  const href = URL.createObjectURL(new Blob(parts, { type }));
  element("a", { href, download: name }).click();
  // Some browsers start to read only after the user has chosen a folder.
  signal.addEventListener("abort", () => URL.revokeObjectURL(href));
}
