// What the pointer, the keyboard and the zoom buttons do to the map.

import { byId } from "./dom.js";
import { bindGestures } from "./gestures.js";
import { nearest } from "./map.js";

const DIRECTIONS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const ZOOM_STEP = 1.5;
const PAN_STEP = 60;
const HIT_RADIUS = { mouse: 13, touch: 22 };

export function controlMap(map, { onNode, onLink }) {
  const zoomIn = () => map.move((view) => view.zoomBy(ZOOM_STEP));
  const zoomOut = () => map.move((view) => view.zoomBy(1 / ZOOM_STEP));
  const fit = () => map.move((view) => view.fit());
  byId("zoom-in").onclick = zoomIn;
  byId("zoom-out").onclick = zoomOut;
  byId("zoom-fit").onclick = fit;

  let cursor = null;
  bindGestures(map.element, {
    onPan: (right, down) => map.move((view) => view.pan(right, down)),
    onZoom: (factor, anchor) => map.move((view) => view.zoomBy(factor, anchor)),
    onHover(position) {
      const target = position ? map.targetAt(position, HIT_RADIUS.mouse) : {};
      map.element.classList.toggle("over-target", Boolean(target.node || target.treeLink));
      map.highlight(target);
    },
    onTap(position, event) {
      const { node, treeLink } = map.targetAt(position, HIT_RADIUS[event.pointerType] ?? HIT_RADIUS.mouse);
      if (node) onNode((cursor = node), event.shiftKey);
      else if (treeLink) onLink(treeLink);
    },
  });

  function moveCursor(node) {
    cursor = node;
    map.highlight({ node });
    map.move((view) => view.reveal(node));
    byId("map-cursor").textContent = `${node.label}, ${map.terminals.includes(node) ? "chosen" : "not chosen"}`;
  }

  function currentNode() {
    return cursor && map.network.nodes[cursor.index] === cursor ? cursor : (map.terminals[0] ?? map.network.nodes[0]);
  }

  function pick(asSource) {
    const node = currentNode();
    onNode(node, asSource);
    moveCursor(node);
  }

  const actions = {
    "+": zoomIn,
    "=": zoomIn,
    "-": zoomOut,
    0: fit,
    Enter: () => pick(false),
    " ": () => pick(false),
    s: () => pick(true),
    S: () => pick(true),
  };
  map.element.addEventListener("keydown", (event) => {
    const direction = DIRECTIONS[event.key];
    if (event.ctrlKey || event.metaKey || event.altKey || !currentNode() || !(direction || actions[event.key])) return;
    event.preventDefault();
    if (!direction) actions[event.key]();
    else if (event.shiftKey) map.move((view) => view.pan(-direction[0] * PAN_STEP, -direction[1] * PAN_STEP));
    else moveCursor(nextNode(map.network.nodes, currentNode(), direction));
  });
  byId("stage").addEventListener("focusin", () => {
    if (map.element.matches(":focus-visible") && currentNode()) moveCursor(currentNode());
  });
  byId("stage").addEventListener("focusout", () => map.highlight({}));
}

function nextNode(nodes, from, [right, down]) {
  const score = (node) => {
    const ahead = (node.x - from.x) * right + (node.y - from.y) * down;
    const aside = Math.abs((node.x - from.x) * down - (node.y - from.y) * right);
    return ahead > 0 ? ahead + 2 * aside : Infinity;
  };
  return nearest(nodes, score) ?? from;
}
