// Stores a file that is dropped on the page or opened with the button.

import { call, topologyPath } from "./api.js";
import { showDialog, byId } from "./dom.js";
import { showError } from "./errors.js";

export function acceptFiles(onStored) {
  async function take(file) {
    try {
      const stored = await store(file, file.name.replace(/(?<=[^.])\.[^.]*$/, "").trim());
      if (stored) onStored(stored);
    } catch (error) {
      error.message = `${file.name} was not stored. ${error.message}`;
      showError(error, () => take(file));
    }
  }

  byId("open-file").onclick = () => byId("file").click();
  byId("file").onchange = ({ target }) => {
    if (target.files.length) take(target.files[0]);
    target.value = "";
  };
  addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    byId("drop-hint").hidden = false;
  });
  addEventListener("dragleave", (event) => {
    if (!event.relatedTarget) byId("drop-hint").hidden = true;
  });
  addEventListener("drop", (event) => {
    byId("drop-hint").hidden = true;
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    if (!document.querySelector("dialog[open]")) take(event.dataTransfer.files[0]);
  });
}

/** The service's summary of the stored network, or null if the user gave up. */
async function store(file, name, headers = { "If-None-Match": "*" }) {
  try {
    const query = byId("one-way").checked ? "?one_way=true" : "";
    return await call("PUT", topologyPath(name) + query, { body: file, headers });
  } catch (error) {
    if (error.status !== 412) throw error;
  }
  byId("name-text").textContent =
    `“${name}” is already stored. Give this file another name, or replace it for everyone.`;
  byId("new-name").value = `${name}-2`;
  const choice = await showDialog(byId("name-dialog"));
  if (choice === "replace") return store(file, name, {});
  return choice === "rename" ? store(file, byId("new-name").value.trim()) : null;
}
