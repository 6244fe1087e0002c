// Turns trees into what the map draws: arcs between nodes, the longest path, and the effect of a failed link.

import { endsKey } from "./network.js";

export const EMPTY_SCENE = { arcs: [], longest: [], treeLinks: [], domains: [], failed: null, states: new Map() };

export function treeScene(network, tree, terminals) {
  const arcs = arcsOf(network, tree, "tree");
  return {
    ...EMPTY_SCENE,
    arcs,
    longest: tree.diameter === null ? [] : longestPath(arcs, terminals, Boolean(tree.paths)),
  };
}

export function pairScene(network, pair, unprotected) {
  const working = arcsOf(network, pair.working, "tree");
  const backup = arcsOf(network, pair.backup, "backup");
  const treeLinks = working.map((arc) => ({ from: arc.from, to: arc.to, arcs: [arc] }));
  const workingLinks = new Map(treeLinks.map((treeLink) => [endsKey(treeLink.from, treeLink.to), treeLink]));
  for (const arc of backup) {
    const beside = workingLinks.get(endsKey(arc.from, arc.to));
    if (beside) [beside.arcs[0].side, arc.side] = [1, -1];
    if (beside && isSameLink(beside.arcs[0], arc)) beside.arcs.push(arc);
    else treeLinks.push({ from: arc.from, to: arc.to, arcs: [arc] });
  }
  const roots = { tree: network.node(pair.working.nodes[0]), backup: network.node(pair.backup.nodes[0]) };
  const states = new Map(unprotected.map((id) => [network.node(id), "unprotected"]));
  return { ...EMPTY_SCENE, arcs: [...working, ...backup], treeLinks, roots, states };
}

/** The scene with one link failed. A destination's state is `kept`, `switched` to the backup, or `lost`. */
export function withFailure(scene, failed, [, ...destinations]) {
  const [working, backup] = ["tree", "backup"].map((role) => {
    const arcs = scene.arcs.filter((arc) => arc.role === role && !failed.arcs.includes(arc));
    return traverse(arcs, scene.roots[role]);
  });
  const state = (node) => (working.has(node) ? "kept" : backup.has(node) ? "switched" : "lost");
  return {
    ...scene,
    failed,
    arcs: scene.arcs.map((arc) => ({ ...arc, isDisconnected: !(arc.role === "tree" ? working : backup).has(arc.to) })),
    states: new Map(destinations.map((node) => [node, state(node)])),
  };
}

function arcsOf(network, tree, role) {
  return tree.links.map((link) => {
    const [from, to] = [network.node(link.source), network.node(link.target)];
    if (!from || !to) throw new Error("The stored network has changed since it was drawn. Reload the page.");
    return { from, to, link, role, side: 0 };
  });
}

// The arcs join the same two nodes, in either direction.
function isSameLink(one, other) {
  if (one.from.neighbours.filter((node) => node === one.to).length === 1) return true;
  if (one.link.id != null) return one.link.id === other.link.id;
  const port = one.from === other.from ? other.link.source_port : other.link.target_port;
  return port != null && port === one.link.source_port;
}

function longestPath(arcs, terminals, startsAtSource) {
  const furthest = (reached) =>
    terminals.reduce((best, node) => (reached.get(node)?.delay > reached.get(best)?.delay ? node : best));
  const reached = traverse(arcs, startsAtSource ? terminals[0] : furthest(traverse(arcs, terminals[0])));
  const path = [];
  for (let step = reached.get(furthest(reached)); step?.arc; step = reached.get(step.previous)) path.push(step.arc);
  return path;
}

/** Each node that the arcs join to `start`, with its delay and its predecessor. */
function traverse(arcs, start) {
  const incident = new Map();
  for (const arc of arcs) {
    for (const end of [arc.from, arc.to]) incident.set(end, [...(incident.get(end) ?? []), arc]);
  }
  const reached = new Map([[start, { delay: 0 }]]);
  for (const [node, { delay }] of reached) {
    for (const arc of incident.get(node) ?? []) {
      const next = arc.from === node ? arc.to : arc.from;
      if (!reached.has(next)) reached.set(next, { delay: delay + arc.link.delay, arc, previous: node });
    }
  }
  return reached;
}
