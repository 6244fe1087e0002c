// The second view of a stored network: its groups and the fullness of its links, live.

import { byId, html, setChildren } from "./dom.js";
import { clearError, showError } from "./errors.js";
import { count, list, measure, number, percent } from "./format.js";
import { watchGroups } from "./groups-feed.js";
import { describeNetwork } from "./network-menu.js";
import { EMPTY_SCENE, pairScene, treeScene } from "./scene.js";
import { readUsage, showUsage, usageLayers } from "./usage.js";

const STATES = ["down", "degraded", "up"];
const MAX_LISTED = 200;
const natural = new Intl.Collator("en", { numeric: true });

export class GroupsView {
  #map;
  #network = null;
  #watch = null;
  #latest = null;
  #selected = null;

  constructor(map) {
    this.#map = map;
    byId("views").onchange = () => this.#restart();
    byId("group-filter").oninput = () => this.#draw();
  }

  get isOpen() {
    return byId("view-groups").checked;
  }

  /** Only a stored network can have groups. */
  offerFor(network) {
    [this.#network, this.#selected] = [network, null];
    byId("views").hidden = network.name.includes("/");
    if (byId("views").hidden) byId("view-request").checked = true;
    this.#restart();
  }

  #restart() {
    if (this.#watch) clearError();
    this.#watch?.abort();
    this.#watch = this.#latest = null;
    document.body.classList.toggle("watching-groups", this.isOpen);
    if (!this.isOpen) {
      describeNetwork(this.#network);
      return this.#map.uncover();
    }
    const show = (status, latest) => {
      byId("groups-status").textContent = byId("groups-status").dataset.status = status;
      this.#latest = latest;
      this.#draw();
    };
    show("Loading", { network: this.#network, groups: new Map(), usage: [], isLoading: true });
    this.#watch = new AbortController();
    watchGroups(this.#network.name, this.#watch.signal, {
      onChange: (latest) => {
        clearError();
        show("Live", latest);
      },
      onError: (error) => {
        showError(error, () => this.#restart());
        show("Out of date", this.#latest);
      },
    });
  }

  #draw() {
    const { network, groups } = this.#latest;
    const usage = readUsage(network, this.#latest.usage);
    const layers = usageLayers(usage);
    const group = groups.get(this.#selected);
    const { terminals, hasSource, scene } = drawingOf(network, group);
    this.#map.cover(network, terminals, hasSource, scene, layers);
    describeNetwork(network);
    const hasRole = (role) => scene.arcs.some((arc) => arc.role === role);
    const marks = [
      hasRole("tree") && { style: "tree", text: "the group’s tree" },
      hasRole("backup") && { style: "backup", text: "its backup" },
      network.links.some((link) => !link.up) && { style: "down", text: "link down" },
    ];
    showUsage(usage, [...layers, ...marks.filter(Boolean)]);
    showFigures([...groups.values()], usage);
    byId("group-details").textContent = group ? detailsOf(network, group) : "";
    this.#list([...groups.values()]);
  }

  #list(groups) {
    const filter = byId("group-filter").value.trim().toLowerCase();
    const rank = ({ state }) => STATES.indexOf(state);
    const matching = groups
      .filter(({ name, state }) => name.toLowerCase().includes(filter) || state === filter)
      .sort((one, other) => rank(one) - rank(other) || natural.compare(one.name, other.name));
    const focused = byId("groups").contains(document.activeElement) && document.activeElement.value;
    setChildren(
      byId("groups"),
      matching.slice(0, MAX_LISTED).map((group) => this.#item(group)),
    );
    [...byId("groups").querySelectorAll("button")].find(({ value }) => value === focused)?.focus({ preventScroll: true });

    let note = "";
    if (matching.length > MAX_LISTED) note = `And ${count(matching.length - MAX_LISTED, "more group")}. Use the filter.`;
    else if (groups.length && !matching.length) note = "No group matches.";
    else if (!groups.length && !this.#latest.isLoading)
      note = `There are none yet. PUT /v1/topologies/${this.#network.name}/groups/NAME creates one.`;
    byId("groups-note").textContent = note;
  }

  #item({ name, state, request }) {
    const button = html(
      "button",
      { value: name, "aria-pressed": name === this.#selected },
      html("span", { class: "name" }, name),
      html("span", { class: "note" }, request.bandwidth ? measure(request.bandwidth, "Mbit/s") : ""),
      html("span", { class: "state", "data-state": state }, state),
    );
    button.onclick = () => {
      this.#selected = name === this.#selected ? null : name;
      this.#draw();
    };
    return html("li", {}, button);
  }
}

function showFigures(groups, usage) {
  const having = (state) => number(groups.filter((group) => group.state === state).length);
  const figures = [
    ["Groups", number(groups.length)],
    ["Up", having("up")],
    ["Degraded", having("degraded")],
    ["Down", having("down")],
    ["Fullest link", percent(usage[0]?.share)],
  ];
  setChildren(
    byId("group-figures"),
    figures.map(([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, value))),
  );
}

// A request may name a node that the topology has lost.
const nodeOf = (network, reference) => network.node(reference) ?? network.find(String(reference));
const nodesOf = (network, references) => (references ?? []).map((each) => nodeOf(network, each)).filter(Boolean);
const membersOf = ({ destinations, terminals }) => destinations ?? terminals ?? [];

function drawingOf(network, group) {
  if (!group) return { terminals: [], hasSource: false, scene: EMPTY_SCENE };
  const { request, answer } = group;
  const [source, backupSource] = [request.source, request.backup_source].map((id) => id != null && nodeOf(network, id));
  const members = nodesOf(network, membersOf(request));
  const terminals = [source, backupSource, ...members].filter(Boolean);
  // Until its repair is stored, a tree may be older than the network.
  const fits = (tree) => tree?.nodes.every((id) => network.node(id));
  let scene = EMPTY_SCENE;
  if (fits(answer.tree)) scene = treeScene(network, { ...answer.tree, diameter: null }, terminals);
  if (fits(answer.working) && fits(answer.backup)) scene = pairScene(network, answer, answer.unprotected ?? []);
  const lost = group.state === "down" ? members : nodesOf(network, answer.unserved);
  const states = new Map([...scene.states, ...lost.map((node) => [node, "lost"])]);
  return { terminals, hasSource: Boolean(source), scene: { ...scene, treeLinks: [], states, backupSource } };
}

function detailsOf(network, { name, request, answer }) {
  const names = (ids) => list(ids.map((id) => nodeOf(network, id)?.label ?? id));
  const cost = answer.tree?.cost ?? answer.cost;
  const facts = [
    request.kind,
    count(membersOf(request).length, request.destinations ? "destination" : "terminal"),
    `priority ${request.priority ?? 0}`,
    cost != null && `cost ${number(cost)}`,
  ];
  const sentences = [
    `${name}: ${facts.filter(Boolean).join(", ")}.`,
    answer.unserved?.length && `Unserved: ${names(answer.unserved)}.`,
    answer.unprotected?.length && `Unprotected: ${names(answer.unprotected)}.`,
    answer.reason,
  ];
  return sentences.filter(Boolean).join(" ");
}
