// The shapes that the map and its legend share.

import { svg } from "./dom.js";

const at = ({ x, y }) => `${x.toFixed(1)} ${y.toFixed(1)}`;

// Many lines or dots go into one path, which keeps a large network quick to redraw.
export const lines = (style, segments) =>
  svg("path", { class: style, d: segments.map(([start, end]) => `M${at(start)}L${at(end)}`).join("") });

export const dots = (style, positions) =>
  svg("path", { class: style, d: positions.map((position) => `M${at(position)}h0`).join("") });

/** `role` is `source`, `switched`, `lost`, or anything else for a plain terminal. */
export function terminalMark({ x, y }, role) {
  const style = `terminal ${role}`;
  if (role === "source") return svg("rect", { class: style, x: x - 7.5, y: y - 7.5, width: 15, height: 15, rx: 2 });
  if (role === "switched")
    return svg("polygon", { class: style, points: `${x},${y - 10} ${x + 10},${y} ${x},${y + 10} ${x - 10},${y}` });
  return svg("circle", { class: style, cx: x, cy: y, r: 7 });
}

export function cross({ x, y }) {
  const strokes = [-6, 6].map((rise) => [
    { x: x - 6, y: y - rise },
    { x: x + 6, y: y + rise },
  ]);
  return svg("g", {}, lines("cut-halo", strokes), lines("cut", strokes));
}
