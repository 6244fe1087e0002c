// The chosen nodes. Where the kind has a source, it is the first of them.

import { byId, html, setChildren } from "./dom.js";

export class TerminalPicker {
  terminals = [];
  #network = null;
  #hasSource = false;
  #onChange;

  constructor(onChange) {
    this.#onChange = onChange;
    byId("clear-terminals").onclick = () => this.#change([]);
    byId("node-name").oninput = ({ target }) => target.setCustomValidity("");
    byId("add-node").onsubmit = (event) => {
      event.preventDefault();
      this.#addByName(byId("node-name"));
    };
  }

  reset(network, terminals) {
    this.#network = network;
    this.terminals = terminals;
    setChildren(
      byId("node-names"),
      network.nodes.map((node) => html("option", { value: node.label })),
    );
  }

  pick(node, asSource) {
    const others = this.terminals.filter((terminal) => terminal !== node);
    if (this.#hasSource && (asSource || byId("pick-source").checked)) {
      byId("pick-destination").checked = true;
      this.#change([node, ...others]);
    } else {
      this.#change(others.length < this.terminals.length ? others : [...others, node]);
    }
  }

  show(hasSource) {
    this.#hasSource = hasSource;
    byId("terminals-heading").textContent = hasSource ? "Source and destinations" : "Terminals";
    byId("pick-role").hidden = !hasSource;
    if (!hasSource) byId("pick-destination").checked = true;
    setChildren(
      byId("terminals"),
      this.terminals.map((node, index) => this.#chip(node, index)),
    );
  }

  #chip(node, index) {
    const isSource = this.#hasSource && index === 0;
    const remove = html("button", { class: "text-button", "aria-label": `Remove ${node.label}` }, "×");
    remove.onclick = () => {
      this.#change(this.terminals.filter((terminal) => terminal !== node));
      const buttons = byId("terminals").querySelectorAll("button");
      (buttons[index] ?? buttons[index - 1] ?? byId("clear-terminals")).focus();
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
    if (byId("pick-source").checked || !this.terminals.includes(node)) this.pick(node, false);
  }

  #change(terminals) {
    this.terminals = terminals;
    this.#onChange();
  }
}
