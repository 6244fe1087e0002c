// How full the links are: on the map, in its legend and in a table.

import { byId, html, setChildren, svg } from "./dom.js";
import { count, number, percent } from "./format.js";
import { lines } from "./marks.js";
import { endsKey } from "./network.js";

const MAX_ROWS = 100;
const LEVELS = [
  { style: "usage unlimited", text: "no capacity given", holds: (share) => share === null },
  { style: "usage low", text: "under 50% full", holds: (share) => share < 0.5 },
  { style: "usage medium", text: "50 to 90%", holds: (share) => share < 0.9 },
  { style: "usage high", text: "90% or more", holds: () => true },
];

const levelOf = (share) => LEVELS.find((level) => level.holds(share));

/** The rows of GET /usage with their nodes and their `share` of the capacity, fullest first. */
export function readUsage(network, rows) {
  return rows
    .map((row) => ({
      ...row,
      from: network.node(row.source),
      to: network.node(row.target),
      share: row.capacity === null ? null : row.capacity ? (row.load + row.reserved) / row.capacity : 1,
    }))
    .filter(({ from, to }) => from && to)
    .sort((one, other) => (other.share ?? -1) - (one.share ?? -1) || other.reserved - one.reserved);
}

/** One line joins two nodes, so it shows the fullest of their links and directions. */
export function usageLayers(usage) {
  const fullest = [...new Map(usage.toReversed().map((row) => [endsKey(row.from, row.to), row])).values()];
  return LEVELS.map((level) => ({ ...level, links: fullest.filter(({ share }) => levelOf(share) === level) })).filter(
    ({ links }) => links.length,
  );
}

/** `marks` are the legend's entries, each a {style, text}. */
export function showUsage(usage, marks) {
  const sample = (style) => lines(style, [[4, 22].map((x) => ({ x, y: 9 }))]);
  setChildren(
    byId("usage-legend"),
    marks.map(({ style, text }) => html("li", {}, svg("svg", { width: 26, height: 18 }, sample(style)), text)),
  );
  const rest = usage.length - MAX_ROWS;
  const note = !usage.length ? "Nothing is reserved." : rest > 0 && `And ${count(rest, "emptier direction")}.`;
  setChildren(byId("usage"), [
    ...usage.slice(0, MAX_ROWS).map(tableRow),
    ...(note ? [html("tr", {}, html("td", { colspan: 5, class: "note" }, note))] : []),
  ]);
}

function tableRow({ from, to, id, share, reserved, load, capacity }) {
  const bar = html("progress", { class: levelOf(share).style, value: share ?? 0, "aria-hidden": true });
  return html(
    "tr",
    {},
    html("td", {}, `${from.label} → ${to.label} `, html("span", { class: "note" }, id ?? "")),
    html("td", {}, bar, percent(share)),
    ...[reserved, load, capacity].map((value) => html("td", {}, number(value))),
  );
}
