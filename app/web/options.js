// The controls for the kind of tree and its options.

import { byId, html } from "./dom.js";
import { KINDS } from "./kinds.js";

const FIRST_KIND = "bounded-diameter";
const SELECTS = {
  versus: "versus",
  scheme: "scheme",
  cost_metric: "cost-metric",
  delay_metric: "delay-metric",
  effort: "effort",
};

export function initOptions(onChange) {
  for (const [kind, { title, about }] of Object.entries(KINDS)) {
    const radio = html("input", { type: "radio", name: "kind", value: kind });
    radio.checked = kind === FIRST_KIND;
    byId("kinds").append(html("label", {}, radio, title, html("span", { class: "note" }, about)));
  }
  for (const id of ["kinds", "limit-delay", ...Object.values(SELECTS)]) {
    byId(id).addEventListener("change", () => {
      const { kind } = readOptions();
      for (const field of document.querySelectorAll("[data-kind]")) field.hidden = field.dataset.kind !== kind;
      onChange({ changesScale: id === "kinds" || id === "delay-metric" });
    });
  }
}

export function readOptions() {
  const selected = Object.fromEntries(Object.entries(SELECTS).map(([field, id]) => [field, byId(id).value]));
  return {
    ...selected,
    kind: byId("kinds").querySelector(":checked").value,
    limitDelay: byId("limit-delay").checked,
    unit: selected.delay_metric === "hops" ? "hops" : "ms",
  };
}
