// A network as the page knows it: nodes with positions, and the links between them.

import { call, post, topologyPath } from "./api.js";

const EXAMPLE_TERMINAL_COUNT = 7;

export async function fetchNetwork(name, signal) {
  const isStored = !name.includes("/");
  const [layout, stored] = await Promise.all([
    post("v1/layout", { topology: name }, signal),
    isStored ? call("GET", topologyPath(name), { signal }) : null,
  ]);
  const root = stored?.root == null ? [] : [stored.root];
  return new Network(name, layout, [...new Set([...root, ...(stored?.terminals ?? [])])]);
}

/** The same for both directions. */
export const endsKey = (one, other) => `${Math.min(one.index, other.index)}-${Math.max(one.index, other.index)}`;

class Network {
  #byId;
  #ownTerminals;

  constructor(name, layout, ownTerminals) {
    this.name = name;
    this.nodes = layout.nodes.map((node, index) => ({ up: true, transit: true, ...node, index, neighbours: [] }));
    this.#byId = new Map(this.nodes.map((node) => [String(node.id), node]));
    this.#ownTerminals = ownTerminals.map((id) => this.node(id));
    // A one-way link points the way that works.
    this.links = layout.links.map(({ source, target, up, one_way: oneWay }) => {
      const [from, to] = (oneWay === "backward" ? [target, source] : [source, target]).map((id) => this.node(id));
      return { from, to, isOneWay: Boolean(oneWay), up: (up || Boolean(oneWay)) && from.up && to.up };
    });
    this.downNodes = this.nodes.filter((node) => !node.up);
    this.nonTransitNodes = this.nodes.filter((node) => !node.transit);
    for (const { from, to } of this.links.filter((link) => link.up)) {
      from.neighbours.push(to);
      to.neighbours.push(from);
    }
    this.#nameNodes();
  }

  node(id) {
    return this.#byId.get(String(id));
  }

  /** The node that a person means by `text`. */
  find(text) {
    const lowered = text.toLowerCase();
    return (
      this.nodes.find((node) => node.label === text) ??
      this.node(text) ??
      this.nodes.find((node) => node.label.toLowerCase() === lowered)
    );
  }

  /** The file's own terminals, or else a few connected nodes spread over the map. */
  exampleTerminals() {
    if (this.#ownTerminals.length) return this.#ownTerminals;
    if (!this.nodes.length) return [];
    const hub = this.nodes.reduce((best, node) => (node.neighbours.length > best.neighbours.length ? node : best));
    const reached = new Set([hub]);
    for (const node of reached) for (const neighbour of node.neighbours) reached.add(neighbour);
    // A leaf cannot be protected, which would make a poor example of that kind.
    const inner = [...reached].filter((node) => node.neighbours.length > 1);
    const candidates = inner.length > 2 ? inner : [...reached];
    const size = Math.min(EXAMPLE_TERMINAL_COUNT, Math.max(2, Math.ceil(candidates.length / 3)));
    const chosen = new Set([hub]);
    const distanceToChosen = (node) =>
      Math.min(...[...chosen].map((terminal) => Math.hypot(terminal.x - node.x, terminal.y - node.y)));
    for (let step = 1; step < size; step++) {
      chosen.add(candidates.reduce((best, node) => (distanceToChosen(node) > distanceToChosen(best) ? node : best)));
    }
    return [...chosen];
  }

  // A request may use a name only if it is unique, and is no other node's id.
  #nameNodes() {
    const uses = new Map();
    for (const { name } of this.nodes) uses.set(name, (uses.get(name) ?? 0) + 1);
    for (const node of this.nodes) {
      const isUnambiguous = node.name && uses.get(node.name) === 1 && (this.node(node.name) ?? node) === node;
      node.reference = isUnambiguous ? node.name : node.id;
      node.label = isUnambiguous || !node.name ? String(node.reference) : `${node.name} (${node.id})`;
    }
  }
}
