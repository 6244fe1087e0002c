// Explains the marks that are on the map now.

import { byId, html, svg } from "./dom.js";
import { arrows, cross, diamonds, downMarks, lines, siteMark, switchMarks, terminalMark } from "./marks.js";

const CENTRE = { x: 13, y: 9 };
const LINE = [
  { x: 4, y: 9 },
  { x: 22, y: 9 },
];
const sample = (style) => lines(style, [LINE]);
const oneWaySample = () => svg("g", {}, sample("links"), arrows("one-way", [LINE], 3));

/** `placement` is {hasFixed} if the kind chooses sites. */
export function showLegend(network, scene, hasSource, placement) {
  const colour = scene.domains[0]?.colour;
  const isPair = scene.treeLinks.length > 0;
  const entries = [
    hasSource && [terminalMark(CENTRE, "source"), "source"],
    !placement && [terminalMark(CENTRE, "kept"), hasSource ? "destination" : "terminal"],
    colour && [siteMark(CENTRE, colour), "controller"],
    colour && [switchMarks([CENTRE], colour), "switch, in its controller’s colour"],
    placement?.hasFixed && [terminalMark(CENTRE, "fixed"), "fixed site"],
    scene.arcs.length && [sample("tree"), isPair ? "working" : "tree"],
    isPair && [sample("backup"), "backup"],
    [...scene.states.values()].includes("unprotected") && [terminalMark(CENTRE, "unprotected"), "unprotected"],
    scene.longest.length && [sample("longest"), "longest path"],
    scene.failed && [cross(CENTRE), "failed link"],
    scene.failed && [terminalMark(CENTRE, "switched"), "on the backup"],
    network.links.some((link) => !link.up) && [sample("down"), "link down"],
    network.links.some((link) => link.up && link.isOneWay) && [oneWaySample(), "one-way link"],
    network.downNodes.length && [downMarks([CENTRE], 5), "node down"],
    network.nonTransitNodes.length && [diamonds([CENTRE], 7), "does not relay"],
  ];
  const item = ([mark, text]) =>
    html("li", {}, svg("svg", { width: 26, height: 18, overflow: "visible", "aria-hidden": true }, mark), text);
  byId("legend").replaceChildren(...entries.filter(Boolean).map(item));
}
