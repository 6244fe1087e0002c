// Places names beside nodes, the important ones first, and leaves out those that do not fit.

import { svg } from "./dom.js";

const HEIGHT = 14;
const MAX_NAME_LENGTH = 26;
const measureContext = document.createElement("canvas").getContext("2d");

/** `wanted` has {node, position, isBold}. No name covers one of `marks`, and names keep off `lines` where they can. */
export function placeLabels(wanted, marks, lines, viewport) {
  const taken = marks.map(({ x, y }) => ({ x: x - 6, y: y - 6, width: 12, height: 12 }));
  const labels = [];
  for (const { node, position, isBold } of wanted) {
    const text = shorten(node.label);
    measureContext.font = `${isBold ? "600 12px" : "11px"} system-ui, sans-serif`;
    const free = boxesAround(position, measureContext.measureText(text).width, isBold ? 11 : 8).filter(
      (box) =>
        viewport.contains(box) &&
        viewport.contains({ x: box.x + box.width, y: box.y + HEIGHT }) &&
        !taken.some((other) => overlap(box, other)),
    );
    const box = free.find((candidate) => !lines.some((line) => crosses(line, candidate))) ?? (isBold && free[0]);
    if (!box) continue;
    taken.push(box);
    labels.push(svg("text", { class: isBold ? "label strong" : "label", x: box.x, y: box.y + 11 }, text));
  }
  return labels;
}

function shorten(name) {
  const letters = [...name];
  // Switch ids differ at their ends.
  return letters.length > MAX_NAME_LENGTH ? `${letters.slice(0, 14).join("")}…${letters.slice(-10).join("")}` : name;
}

function boxesAround({ x, y }, width, gap) {
  const [right, left, middle] = [x + gap, x - gap - width, x - width / 2];
  const [level, above, below] = [y - HEIGHT / 2, y - gap - HEIGHT + 2, y + gap - 2];
  const corners = [
    [right, level],
    [left, level],
    [middle, above],
    [middle, below],
    [right - 3, above + 3],
    [right - 3, below - 3],
    [left + 3, above + 3],
    [left + 3, below - 3],
  ];
  return corners.map(([atX, atY]) => ({ x: atX, y: atY, width, height: HEIGHT }));
}

function overlap(one, other) {
  const apartAcross = one.x > other.x + other.width + 1 || other.x > one.x + one.width + 1;
  return !apartAcross && one.y < other.y + other.height && other.y < one.y + one.height;
}

function crosses([start, end], box) {
  const [across, down] = [end.x - start.x, end.y - start.y];
  const span = {
    x: Math.min(start.x, end.x),
    y: Math.min(start.y, end.y),
    width: Math.abs(across),
    height: Math.abs(down),
  };
  const offset = across * (box.y + box.height / 2 - start.y) - down * (box.x + box.width / 2 - start.x);
  return overlap(span, box) && Math.abs(offset) <= (span.width * (box.height + 3) + span.height * (box.width + 3)) / 2;
}
