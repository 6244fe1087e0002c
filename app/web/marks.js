// The shapes that the map and its legend share.

import { svg } from "./dom.js";

const at = ({ x, y }) => `${x.toFixed(1)} ${y.toFixed(1)}`;

// Many lines or dots go into one path, which keeps a large network quick to redraw.
export const lines = (style, segments) =>
  svg("path", { class: style, d: segments.map(([start, end]) => `M${at(start)}L${at(end)}`).join("") });

export const dots = (style, positions) =>
  svg("path", { class: style, d: positions.map((position) => `M${at(position)}h0`).join("") });

const shapes = (style, outlines) =>
  svg("path", { class: style, d: outlines.map((corners) => `M${corners.map(at).join("L")}Z`).join("") });

/** A triangle past the middle of each line, so that those of opposite lines miss each other. A short line has none. */
export function arrows(style, segments, size) {
  const outlines = segments.flatMap(([start, end]) => {
    const [across, down] = [end.x - start.x, end.y - start.y];
    const scale = size / Math.hypot(across, down);
    if (scale > 1 / 6) return [];
    const corner = (ahead, aside) => ({
      x: start.x + across * (0.58 + ahead * scale) - down * aside * scale,
      y: start.y + down * (0.58 + ahead * scale) + across * aside * scale,
    });
    return [[corner(1, 0), corner(-1, 1), corner(-1, -1)]];
  });
  return shapes(`arrows ${style}`, outlines);
}

export const diamonds = (positions, radius) =>
  shapes(
    "non-transit",
    positions.map(({ x, y }) => [
      { x, y: y - radius },
      { x: x + radius, y },
      { x, y: y + radius },
      { x: x - radius, y },
    ]),
  );

export const downMarks = (positions, radius) =>
  lines(
    "node-down",
    positions.flatMap((position) => crossStrokes(position, radius)),
  );

const crossStrokes = ({ x, y }, radius) =>
  [-radius, radius].map((rise) => [
    { x: x - radius, y: y - rise },
    { x: x + radius, y: y + rise },
  ]);

/** `role` is `source`, `switched`, `fixed`, `lost`, `unprotected`, or anything else for a plain terminal. */
export function terminalMark({ x, y }, role) {
  const style = `terminal ${role}`;
  if (role === "source") return svg("rect", { class: style, x: x - 7.5, y: y - 7.5, width: 15, height: 15, rx: 2 });
  if (role === "switched")
    return svg("polygon", { class: style, points: `${x},${y - 10} ${x + 10},${y} ${x},${y + 10} ${x - 10},${y}` });
  return svg("circle", { class: style, cx: x, cy: y, r: role === "fixed" ? 4 : 7 });
}

export const siteMark = ({ x, y }, colour) =>
  svg("rect", { class: "site", fill: colour, x: x - 8, y: y - 8, width: 16, height: 16, rx: 2 });

export function switchMarks(positions, colour) {
  const marks = dots("switches", positions);
  marks.setAttribute("stroke", colour);
  return marks;
}

export function cross(position) {
  const strokes = crossStrokes(position, 6);
  return svg("g", {}, lines("cut-halo", strokes), lines("cut", strokes));
}
