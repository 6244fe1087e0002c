// The controls for the kind of tree and its options.

import { byId, html } from "./dom.js";
import { KINDS } from "./kinds.js";
import { PLACEMENT_CONTROLS } from "./placement.js";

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
  const others = ["kinds", "limit-delay", "limit-radius", "allow-unprotected", "max-stretch", "node-cost-metric"];
  for (const id of [...others, ...PLACEMENT_CONTROLS, ...Object.values(SELECTS)]) {
    byId(id).addEventListener("change", () => {
      const { kind } = readOptions();
      for (const field of document.querySelectorAll("[data-kind]")) field.hidden = field.dataset.kind !== kind;
      onChange({ changesScale: id === "kinds" || id === "delay-metric" });
    });
  }
}

export function readOptions() {
  const selected = Object.fromEntries(Object.entries(SELECTS).map(([field, id]) => [field, byId(id).value]));
  const kind = byId("kinds").querySelector(":checked").value;
  return {
    ...selected,
    kind,
    limitDelay: byId(kind === "source-bounded" ? "limit-radius" : "limit-delay").checked,
    allow_unprotected: byId("allow-unprotected").checked,
    max_stretch: byId("max-stretch").value === "" ? null : byId("max-stretch").valueAsNumber,
    node_cost_metric: byId("node-cost-metric").value.trim(),
    unit: selected.delay_metric === "hops" ? "hops" : "ms",
  };
}
