// The chosen nodes. Where the kind has a source, it is the first of them. A backup source is not among them.

import { byId, html, setChildren } from "./dom.js";

export class TerminalPicker {
  terminals = [];
  #network = null;
  #hasSource = false;
  #mayHaveBackupSource = false;
  #backupSource = null;
  #choosesSites = false;
  #setAside = []; // the fixed sites while terminals are shown, and the other way round
  #onChange;

  constructor(onChange) {
    this.#onChange = onChange;
    byId("clear-terminals").onclick = () => this.#change([], null);
    byId("node-name").oninput = ({ target }) => target.setCustomValidity("");
    byId("add-node").onsubmit = (event) => {
      event.preventDefault();
      this.#addByName(byId("node-name"));
    };
  }

  get backupSource() {
    return this.#mayHaveBackupSource ? this.#backupSource : null;
  }

  reset(network, terminals) {
    this.#backupSource = null;
    this.#network = network;
    [this.terminals, this.#setAside] = this.#choosesSites ? [[], terminals] : [terminals, []];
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
    } else if (byId("pick-backup-source").checked) {
      byId("pick-destination").checked = true;
      this.#change(others, node);
    } else if (node === this.backupSource) {
      this.#change(others, null);
    } else {
      this.#change(others.length < this.terminals.length ? others : [...others, node]);
    }
  }

  show({ hasSource = false, mayHaveBackupSource = false, choosesSites = false }) {
    if (choosesSites !== this.#choosesSites) [this.terminals, this.#setAside] = [this.#setAside, this.terminals];
    this.#choosesSites = choosesSites;
    [this.#hasSource, this.#mayHaveBackupSource] = [hasSource, mayHaveBackupSource];
    const heading = hasSource ? "Source and destinations" : "Terminals";
    byId("terminals-heading").textContent = choosesSites ? "Fixed sites" : heading;
    byId("pick-role").hidden = !hasSource;
    if (!hasSource || (!mayHaveBackupSource && byId("pick-backup-source").checked))
      byId("pick-destination").checked = true;
    const nodes = this.backupSource ? this.terminals.toSpliced(1, 0, this.backupSource) : this.terminals;
    setChildren(
      byId("terminals"),
      nodes.map((node, index) => this.#chip(node, index)),
    );
  }

  #chip(node, index) {
    const role = node === this.backupSource ? "Backup source" : this.#hasSource && index === 0 && "Source";
    const remove = html("button", { class: "text-button", "aria-label": `Remove ${node.label}` }, "×");
    remove.onclick = () => {
      const others = this.terminals.filter((terminal) => terminal !== node);
      this.#change(others, node === this.#backupSource ? null : this.#backupSource);
      const buttons = byId("terminals").querySelectorAll("button");
      (buttons[index] ?? buttons[index - 1] ?? byId("clear-terminals")).focus();
    };
    const text = html("span", { title: node.label }, role ? `${role}: ${node.label}` : node.label);
    return html("li", { class: role ? "source" : "" }, text, remove);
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
    if (!byId("pick-destination").checked || !this.terminals.includes(node)) this.pick(node, false);
  }

  #change(terminals, backupSource = this.#backupSource) {
    this.#backupSource = terminals.includes(backupSource) ? null : backupSource;
    this.terminals = terminals;
    this.#onChange();
  }
}
