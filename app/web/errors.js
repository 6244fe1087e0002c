// The one place where the page says what went wrong.

import { byId } from "./dom.js";

export function showError(error, retry) {
  byId("error").hidden = false;
  byId("error-text").textContent = error.message;
  byId("retry").hidden = !(retry && error.isTransient);
  byId("retry").onclick = () => {
    clearError();
    retry();
  };
}

export function clearError() {
  byId("error").hidden = true;
}

byId("dismiss").onclick = clearError;
