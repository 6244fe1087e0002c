// The chosen nodes. Where the kind has a source, it is the first of them.

import { byId, html, setChildren } from "./dom.js";

export class Group {
  members = [];
  #network = null;
  #hasSource = false;
  #onChange;

  constructor(onChange) {
    this.#onChange = onChange;
    byId("clear-group").onclick = () => this.#change([]);
    byId("node-name").oninput = ({ target }) => target.setCustomValidity("");
    byId("add-node").onsubmit = (event) => {
      event.preventDefault();
      this.#addByName(byId("node-name"));
    };
  }

  reset(network, members) {
    this.#network = network;
    this.members = members;
    setChildren(
      byId("node-names"),
      network.nodes.map((node) => html("option", { value: node.label })),
    );
  }

  pick(node, asSource) {
    const others = this.members.filter((member) => member !== node);
    if (this.#hasSource && (asSource || byId("pick-source").checked)) {
      byId("pick-destination").checked = true;
      this.#change([node, ...others]);
    } else {
      this.#change(others.length < this.members.length ? others : [...others, node]);
    }
  }

  show(hasSource) {
    this.#hasSource = hasSource;
    byId("group-heading").textContent = hasSource ? "Source and destinations" : "Terminals";
    byId("pick-role").hidden = !hasSource;
    if (!hasSource) byId("pick-destination").checked = true;
    setChildren(
      byId("group"),
      this.members.map((node, place) => this.#chip(node, place)),
    );
  }

  #chip(node, place) {
    const isSource = this.#hasSource && place === 0;
    const remove = html("button", { class: "quiet", "aria-label": `Remove ${node.label}` }, "×");
    remove.onclick = () => {
      this.#change(this.members.filter((member) => member !== node));
      const buttons = byId("group").querySelectorAll("button");
      (buttons[place] ?? buttons[place - 1] ?? byId("clear-group")).focus();
    };
    const text = html("span", { title: node.label }, isSource ? `Source: ${node.label}` : node.label);
    return html("li", { class: isSource ? "source" : "" }, text, remove);
  }

  #addByName(input) {
    const name = input.value.trim();
    if (!name) return;
    const node = this.#network?.find(name);
    if (!node) {
      input.setCustomValidity(`This network has no node named “${name}”.`);
      input.reportValidity();
      return;
    }
    input.value = "";
    if (byId("pick-source").checked || !this.members.includes(node)) this.pick(node, false);
  }

  #change(members) {
    this.members = members;
    this.#onChange();
  }
}
