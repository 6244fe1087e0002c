// Draws the network and a scene on it. Marks keep their size at every zoom.

import { setChildren, svg } from "./dom.js";
import { distance } from "./gestures.js";
import { placeLabels } from "./labels.js";
import { arrows, cross, diamonds, dots, downMarks, lines, siteMark, switchMarks, terminalMark } from "./marks.js";
import { EMPTY_SCENE } from "./scene.js";
import { Viewport } from "./viewport.js";

const AREA_PER_LABEL = 6000;
const PARALLEL_OFFSET = 2.6;

export class NetworkMap {
  viewport = new Viewport();
  network = { nodes: [], links: [], downNodes: [], nonTransitNodes: [] };
  terminals = [];
  #source = null;
  #scene = EMPTY_SCENE;
  #usage = [];
  #shown = null;
  #isCovered = false;
  #target = {};
  #isFrameRequested = false;
  #hasMoved = true;
  #layers = {
    network: svg("g", {}),
    usage: svg("g", {}),
    trees: svg("g", { class: "answer-dependent" }),
    domains: svg("g", { class: "answer-dependent" }),
    terminals: svg("g", {}),
    nodeRules: svg("g", {}),
    labels: svg("g", {}),
    target: svg("g", {}),
  };

  constructor(element) {
    this.element = element;
    element.append(...Object.values(this.#layers));
    new ResizeObserver(([{ contentRect }]) => {
      Object.assign(this.viewport, { width: contentRect.width, height: contentRect.height });
      this.#hasMoved = true;
      this.#draw();
    }).observe(element);
  }

  show(...content) {
    this.#shown = content;
    if (!this.#isCovered) this.#display(...content);
  }

  /** Shows this instead, until uncover(). `usage` has {style, links} for each level of fullness. */
  cover(network, terminals, hasSource, scene, usage) {
    [this.#isCovered, this.#usage] = [true, usage];
    this.#display(network, terminals, hasSource, scene);
  }

  uncover() {
    [this.#isCovered, this.#usage] = [false, []];
    if (this.#shown) this.#display(...this.#shown);
  }

  #display(network, terminals, hasSource, scene) {
    if (network !== this.network) {
      if (!haveSamePlaces(network, this.network)) this.viewport.frame(network.nodes);
      this.#hasMoved = true;
      this.#target = {};
    }
    if (!scene.treeLinks.includes(this.#target.treeLink)) delete this.#target.treeLink;
    Object.assign(this, { network, terminals });
    this.#source = hasSource ? terminals[0] : null;
    this.#scene = scene;
    this.#draw();
  }

  /** Changes the viewport. Many changes within a frame are drawn once. */
  move(change) {
    change(this.viewport);
    this.#hasMoved = true;
    if (this.#isFrameRequested) return;
    this.#isFrameRequested = true;
    requestAnimationFrame(() => {
      this.#isFrameRequested = false;
      this.#draw();
    });
  }

  /** Outlines what a click or Enter would act on: {node}, {treeLink} or {}. */
  highlight(target) {
    this.#target = target;
    this.#drawTarget();
  }

  targetAt(position, radius) {
    const node = nearest(this.network.nodes, (each) => distance(this.viewport.project(each), position), radius);
    const distanceToLink = ({ arcs }) => distanceToLine(this.#line(arcs[0]), position);
    const treeLink = nearest(this.#scene.treeLinks, distanceToLink, radius * 0.7);
    if (!node || !treeLink) return { node, treeLink };
    // However short a link is, its middle belongs to it.
    const nodeRadius = Math.min(7, distance(...this.#line(treeLink.arcs[0])) / 4);
    return distance(this.viewport.project(node), position) <= nodeRadius ? { node } : { treeLink };
  }

  #draw() {
    const { viewport, network } = this;
    const positions = network.nodes.map((node) => viewport.project(node));
    const visible = network.nodes.filter((node) => viewport.contains(positions[node.index]));
    const areaPerNode = (viewport.width * viewport.height) / (visible.length || 1);
    if (this.#hasMoved) this.#drawNetwork(positions, areaPerNode);
    const ends = ({ from, to }) => [positions[from.index], positions[to.index]];
    this.#layers.usage.replaceChildren(...this.#usage.map(({ style, links }) => lines(style, links.map(ends))));
    this.#drawTrees(positions);
    this.#drawDomains(positions);

    const sources = [this.#source, this.#scene.backupSource];
    const roleOf = (node) => (sources.includes(node) ? "source" : (this.#scene.states.get(node) ?? "kept"));
    const terminals = this.terminals.filter((node) => viewport.contains(positions[node.index], -10));
    setChildren(
      this.#layers.terminals,
      terminals.map((node) => terminalMark(positions[node.index], roleOf(node))),
    );

    this.#drawNodeRules(positions);

    const sites = this.#scene.domains.map(({ site }) => site);
    const bold = new Set([...terminals, ...sites.filter((node) => viewport.contains(positions[node.index], -10))]);
    const named = [...new Set([...bold, ...(areaPerNode > AREA_PER_LABEL ? visible : [])])];
    const wanted = named.map((node, rank) => ({
      node,
      position: positions[node.index],
      isBold: rank < bold.size,
    }));
    const treeLines = this.#scene.arcs.map((arc) => this.#line(arc));
    const maxLabels = Math.floor((viewport.width * viewport.height) / AREA_PER_LABEL) * 2;
    setChildren(
      this.#layers.labels,
      placeLabels(
        wanted.slice(0, maxLabels),
        wanted.map(({ position }) => position),
        treeLines,
        viewport,
      ),
    );
    this.#drawTarget();
  }

  #drawNetwork(positions, areaPerNode) {
    const links = (isWanted) =>
      this.network.links.filter(isWanted).map(({ from, to }) => [positions[from.index], positions[to.index]]);
    const up = links((link) => link.up);
    const down = links((link) => !link.up);
    const oneWay = links((link) => link.up && link.isOneWay);
    this.element.style.setProperty("--dot", `${Math.min(6, Math.max(2, Math.sqrt(areaPerNode) / 10))}px`);
    this.#layers.network.replaceChildren(
      lines("links", up),
      lines("down", down),
      arrows("one-way", oneWay, 3.5),
      dots("nodes", positions),
    );
    this.#hasMoved = false;
  }

  // A terminal's marks are larger, to show around its own.
  #drawNodeRules(positions) {
    const { network } = this;
    const terminals = new Set(this.terminals);
    const marks = [false, true].flatMap((isTerminal) => {
      const at = (nodes) =>
        nodes.filter((node) => terminals.has(node) === isTerminal).map((node) => positions[node.index]);
      return [diamonds(at(network.nonTransitNodes), isTerminal ? 14 : 7), downMarks(at(network.downNodes), isTerminal ? 9 : 5)];
    });
    this.#layers.nodeRules.replaceChildren(...marks);
  }

  #drawTrees(positions) {
    const { arcs, longest, failed } = this.#scene;
    const draw = (style, chosen) =>
      lines(
        style,
        chosen.map((arc) => this.#line(arc)),
      );
    const having = (role, isDisconnected) =>
      arcs.filter((arc) => arc.role === role && Boolean(arc.isDisconnected) === isDisconnected);
    const treeNodes = having("tree", false).map((arc) => positions[arc.to.index]);
    const cut = failed && this.#line(failed.arcs[0]);
    this.#layers.trees.replaceChildren(
      draw("longest", longest),
      ...["backup", "tree"].flatMap((role) => [
        draw(`${role} disconnected`, having(role, true)),
        draw(role, having(role, false)),
        arrows(`along-${role}`, this.#source ? having(role, false).map((arc) => this.#pointing(arc)) : [], 5),
      ]),
      dots("tree-nodes", treeNodes),
      dots("tree-nodes-inside", treeNodes),
      cut ? cross({ x: (cut[0].x + cut[1].x) / 2, y: (cut[0].y + cut[1].y) / 2 }) : "",
    );
  }

  #drawDomains(positions) {
    const at = (node) => positions[node.index];
    const { domains } = this.#scene;
    setChildren(this.#layers.domains, [
      ...domains.map(({ switches, colour }) => switchMarks(switches.map(at), colour)),
      ...domains.map(({ site, colour }) => siteMark(at(site), colour)),
    ]);
  }

  #drawTarget() {
    const { node, treeLink } = this.#target;
    const marks = treeLink
      ? [
          lines(
            "hovered",
            treeLink.arcs.map((arc) => this.#line(arc)),
          ),
        ]
      : [];
    if (node) {
      const position = this.viewport.project(node);
      marks.push(svg("circle", { class: "ring", cx: position.x, cy: position.y, r: 10 }));
      const isNamed = [...this.#layers.labels.children].some((label) => label.textContent === node.label);
      if (!isNamed) marks.push(...placeLabels([{ node, position, isBold: true }], [], [], this.viewport));
    }
    this.#layers.target.replaceChildren(...marks);
  }

  #pointing(arc) {
    return arc.from.index < arc.to.index ? this.#line(arc) : this.#line(arc).reverse();
  }

  // Where both trees run between two nodes, each is offset to its own side.
  #line({ from, to, side }) {
    const ends = (from.index < to.index ? [from, to] : [to, from]).map((node) => this.viewport.project(node));
    const shift = (side * PARALLEL_OFFSET) / (distance(...ends) || 1);
    const [right, down] = [(ends[1].y - ends[0].y) * shift, (ends[0].x - ends[1].x) * shift];
    return ends.map(({ x, y }) => ({ x: x + right, y: y + down }));
  }
}

// A link that goes down should not undo the user's zoom.
const haveSamePlaces = (one, other) =>
  one.name === other.name &&
  one.nodes.length === other.nodes.length &&
  one.nodes.every(({ x, y }, index) => x === other.nodes[index].x && y === other.nodes[index].y);

/** The item with the least score, if that is under `limit`. */
export function nearest(items, score, limit = Infinity) {
  let best = null;
  for (const item of items) {
    const value = score(item);
    if (value < limit) [best, limit] = [item, value];
  }
  return best;
}

function distanceToLine([start, end], position) {
  const [across, down] = [end.x - start.x, end.y - start.y];
  const along = ((position.x - start.x) * across + (position.y - start.y) * down) / (across ** 2 + down ** 2 || 1);
  const fraction = Math.min(1, Math.max(0, along));
  return distance({ x: start.x + fraction * across, y: start.y + fraction * down }, position);
}
