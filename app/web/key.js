// The API key, which lasts as long as the tab.

import { showDialog, byId } from "./dom.js";

const STORAGE_NAME = "steinerd-api-key";
let key = withStorage((storage) => storage.getItem(STORAGE_NAME));
let asking = null;

export const currentKey = () => key;

/** Whether there is a new key to try. Requests that are refused together share one dialog. */
export async function replaceKey(refused) {
  if (key !== refused) return true;
  asking ??= askForKey().finally(() => (asking = null));
  return asking;
}

async function askForKey() {
  byId("key-text").textContent = key ? "That key was refused. Enter another." : "It is kept until you close this tab.";
  const given = (await showDialog(byId("key-dialog"))) === "use";
  if (given) {
    key = byId("key").value.trim();
    withStorage((storage) => storage.setItem(STORAGE_NAME, key));
  }
  byId("key").value = "";
  return given;
}

function withStorage(use) {
  try {
    return use(sessionStorage);
  } catch {
    return null; // A browser that blocks storage asks again after a reload.
  }
}
