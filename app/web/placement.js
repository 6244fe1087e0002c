// Controller placement: its request, the slider for the number of controllers, and what the map draws of it.

import { byId } from "./dom.js";
import { treeScene } from "./scene.js";

const SLIDER_MAX = 30;
const NUMBER_FIELDS = {
  max_switch_delay: "max-switch-delay",
  max_controller_delay: "max-controller-delay",
  redundancy: "redundancy",
  capacity: "capacity",
};
// None is blue, which is the tree's. They show on both themes.
const COLOURS = ["#e08a00", "#14a073", "#d6479b", "#8a63e0", "#d94a35", "#1fb0c4", "#93a812", "#a9714b"];

export const PLACEMENT_CONTROLS = ["objective", ...Object.values(NUMBER_FIELDS)];

/** The request's own fields but for `controllers`, which the slider gives. */
export function placementFields(fixed) {
  const fields = { objective: byId("objective").value };
  if (fixed.length) fields.fixed = fixed;
  for (const [field, id] of Object.entries(NUMBER_FIELDS))
    if (byId(id).value !== "") fields[field] = byId(id).valueAsNumber;
  return fields;
}

export class ControllerCount {
  #chosen = 4;

  constructor(onChange) {
    const choose = ({ target }) => {
      if (target.value === "" || !target.reportValidity()) return;
      this.#chosen = target.valueAsNumber;
      this.#show(this.#chosen);
      onChange(this.#chosen);
    };
    byId("controllers-slider").oninput = byId("controllers-value").onchange = choose;
  }

  /** Shows the slider if the request takes a number of controllers. Returns that number, or else null. */
  offerFor(body, network) {
    byId("controllers").hidden = (body?.objective ?? "count") === "count";
    if (byId("controllers").hidden) return null;
    const least = Math.max(1, body.fixed?.length ?? 0, Math.ceil(body.redundancy ?? 1));
    const most = Math.max(least, network.nodes.length - network.downNodes.length);
    Object.assign(byId("controllers-value"), { min: least, max: most });
    Object.assign(byId("controllers-slider"), { min: least, max: Math.min(most, least + SLIDER_MAX - 1) });
    const count = Math.min(Math.max(this.#chosen, least), most);
    this.#show(count);
    return count;
  }

  #show(count) {
    byId("controllers-slider").value = byId("controllers-value").value = count;
  }
}

/** `domains` has each site with its colour and the switches whose primary it is. */
export function placementScene(network, answer) {
  const colourOf = (index) => COLOURS[index] ?? `hsl(${(255 + ((index * 0.618) % 1) * 300) % 360} 60% 50%)`;
  const domains = new Map(
    answer.sites.map((id, index) => [id, { site: network.node(id), colour: colourOf(index), switches: [] }]),
  );
  const sites = [...domains.values()].map(({ site }) => site);
  const scene = treeScene(network, answer.tree, sites);
  for (const row of answer.assignment) domains.get(row.controllers[0]).switches.push(network.node(row.switch));
  return { ...scene, longest: [], domains: [...domains.values()] };
}
