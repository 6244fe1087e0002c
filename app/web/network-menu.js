// The menu of stored and built-in networks.

import { call } from "./api.js";
import { byId, html, setChildren } from "./dom.js";
import { count } from "./format.js";

const natural = new Intl.Collator("en", { numeric: true });

export async function listNetworks() {
  const { topologies } = await call("GET", "v1/topologies");
  const groups = new Map();
  topologies.sort((one, other) => one.built_in - other.built_in || natural.compare(one.name, other.name));
  for (const { name, built_in: isBuiltIn } of topologies) {
    const label = isBuiltIn ? `Built in: ${name.split("/")[0]}` : "Stored";
    if (!groups.has(label)) groups.set(label, html("optgroup", { label }));
    groups.get(label).append(html("option", { value: name }, name));
  }
  const chosen = byId("network").value;
  setChildren(byId("network"), groups.values());
  if (chosen) selectNetwork(chosen);
}

export function selectNetwork(name) {
  const menu = byId("network");
  if (![...menu.options].some((option) => option.value === name)) menu.prepend(html("option", { value: name }, name));
  menu.value = name;
}

export function describeNetwork({ nodes, links }) {
  const down = links.filter((link) => !link.up).length;
  const parts = [count(nodes.length, "node"), count(links.length, "link"), down && `${down} down`];
  byId("network-size").textContent = parts.filter(Boolean).join(", ");
}
