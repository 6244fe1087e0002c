// The plot of a Pareto front: cost against the second measure, a point for each tree.

import { treesWithRole } from "./answer.js";
import { byId, setChildren, svg } from "./dom.js";
import { count, measure, number } from "./format.js";

const MARGIN = { left: 64, right: 12, top: 22, bottom: 34 };
const INSET = { x: 24, y: 12 };
const STEP_BY_KEY = { ArrowLeft: 1, ArrowUp: 1, ArrowRight: -1, ArrowDown: -1 };

const plot = byId("front-plot");
let shown = null;

export function showFront(answer, chosen, unit, onChoose) {
  const front = answer ? treesWithRole(answer, "front") : [];
  shown = front.length ? { front, versus: answer.versus, chosen, unit, onChoose } : null;
  draw();
}

function draw() {
  const { width, height } = plot.getBoundingClientRect();
  if (!shown || !width) return plot.replaceChildren();
  const { front, versus, unit } = shown;
  const [left, right, top, bottom] = [MARGIN.left, width - MARGIN.right, MARGIN.top, height - MARGIN.bottom];
  const x = axis(
    front.map((tree) => tree[versus]),
    left + INSET.x,
    right - 2.5 * INSET.x,
    width / 130,
    versus === "hops",
  );
  const y = axis(
    front.map((tree) => tree.cost),
    bottom - INSET.y,
    top + INSET.y,
    4,
    false,
  );
  const steps = front.map((tree, index) =>
    index ? `V${y.at(tree.cost)}H${x.at(tree[versus])}` : `M${x.at(tree[versus])} ${y.at(tree.cost)}`,
  );
  const text = (atX, atY, anchor, content) => svg("text", { x: atX, y: atY, "text-anchor": anchor }, content);
  const suggested = front.find((tree) => tree.suggested);
  const hadFocus = plot.contains(document.activeElement);
  setChildren(plot, [
    svg("path", { class: "grid", d: y.ticks.map((tick) => `M${left} ${y.at(tick)}H${right}`).join("") }),
    svg("path", { class: "grid", d: x.ticks.map((tick) => `M${x.at(tick)} ${top}V${bottom}`).join("") }),
    ...y.ticks.map((tick) => text(left - 8, y.at(tick) + 4, "end", number(tick))),
    ...x.ticks.map((tick) => text(x.at(tick), bottom + 14, "middle", number(tick))),
    text(left - 8, top - 4, "end", "cost"),
    text((left + right) / 2, height - 3, "middle", versus === "hops" ? "links" : `diameter (${unit})`),
    svg("path", { class: "steps", d: steps.join("") }),
    suggested ? text(x.at(suggested[versus]) + 8, y.at(suggested.cost) - 12, "start", "suggested") : "",
    ...front.map((tree) => point(tree, x.at(tree[versus]), y.at(tree.cost))),
  ]);
  if (hadFocus) plot.querySelector("[aria-checked=true]").focus();
}

function point(tree, x, y) {
  const isChosen = tree === shown.chosen;
  const extent = shown.versus === "hops" ? count(tree.hops, "link") : measure(tree.diameter, shown.unit);
  const mark = svg(
    "g",
    {
      class: tree.proven ? "point proven" : "point",
      role: "radio",
      "aria-checked": isChosen,
      tabindex: isChosen ? 0 : -1,
    },
    svg("title", {}, `Cost ${number(tree.cost)}, ${extent}`),
    svg("circle", { class: "halo", cx: x, cy: y, r: 10 }),
    svg("circle", { class: "dot", cx: x, cy: y, r: 4 }),
  );
  mark.position = { tree, x, y };
  return mark;
}

function axis(values, start, end, tickCount, isInteger) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  if (low === high) return { at: () => (start + end) / 2, ticks: [low] };
  const rough = Math.max((high - low) / tickCount, isInteger ? 1 : 0);
  const power = 10 ** Math.floor(Math.log10(rough));
  const stride = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  const first = Math.ceil(low / stride);
  const ticks = Array.from({ length: Math.floor(high / stride) - first + 1 }, (_, index) => (first + index) * stride);
  return {
    at: (value) => start + ((value - low) / (high - low)) * (end - start),
    ticks: ticks.length > 1 ? ticks : [low, high],
  };
}

// Points may overlap, so a click goes to the nearest one and not to the one on top.
plot.onclick = ({ clientX, clientY }) => {
  if (!shown) return;
  const box = plot.getBoundingClientRect();
  const distance = ({ x, y }) => Math.hypot(box.left + x - clientX, box.top + y - clientY);
  const positions = [...plot.querySelectorAll(".point")].map((mark) => mark.position);
  shown.onChoose(positions.reduce((best, position) => (distance(position) < distance(best) ? position : best)).tree);
};

plot.onkeydown = (event) => {
  if (!(event.key in STEP_BY_KEY)) return;
  event.preventDefault();
  shown.onChoose(shown.front[shown.front.indexOf(shown.chosen) + STEP_BY_KEY[event.key]] ?? shown.chosen);
};

new ResizeObserver(draw).observe(plot);
