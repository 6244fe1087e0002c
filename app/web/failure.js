// Shows which destinations are still reached when a link of a protected pair fails.

import { byId, html, setChildren } from "./dom.js";
import { count, list } from "./format.js";

export function showFailure({ treeLinks, failed, states }, onFail) {
  const menu = byId("failed-link");
  const options = treeLinks.map((treeLink, index) => html("option", { value: index }, describe(treeLink)));
  setChildren(menu, [html("option", { value: -1 }, "None"), ...options]);
  menu.value = treeLinks.indexOf(failed);
  menu.disabled = !treeLinks.length;
  menu.onchange = () => onFail(treeLinks[menu.value] ?? null);
  if (failed) byId("receivers").replaceChildren(...outcome(states));
  else byId("receivers").textContent = treeLinks.length ? "Click a link of either tree to see who still receives." : "";
}

function describe({ from, to, arcs }) {
  const use = arcs.length > 1 ? "both trees" : arcs[0].role === "tree" ? "working" : "backup";
  return `${from.label} – ${to.label} (${use})`;
}

function outcome(states) {
  const having = (wanted) => [...states].filter(([, state]) => state === wanted).map(([node]) => node.label);
  const [kept, switched, lost] = ["kept", "switched", "lost"].map(having);
  const headline = `Still receiving: ${states.size - lost.length} of ${count(states.size, "destination")}.`;
  const groups = [
    ["Cut off", lost],
    ["On the backup tree", switched],
    ["On the working tree", kept],
  ];
  const details = groups.filter(([, names]) => names.length).map(([title, names]) => ` ${title}: ${list(names)}.`);
  return [html("strong", {}, headline), ...details];
}
