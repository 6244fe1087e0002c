// The answer's status, figures, reason and warnings.

import { costOf, gapOf, maxDelayOf, protectedPair } from "./answer.js";
import { byId, html } from "./dom.js";
import { count, measure, number, percent } from "./format.js";

const STATUSES = {
  optimal: ["Optimal", "Proven: nothing is cheaper."],
  feasible: ["Feasible", "Meets every constraint. The gap says how much cheaper a tree could be."],
  infeasible: ["Infeasible", "Proven: no tree exists."],
  unknown: ["Unknown", "No tree was found, and none was ruled out. “Prove it” runs the exact method."],
};

/** `tree` is the one on the map, where the answer has a choice of them. */
export function showSummary(answer, tree, unit) {
  const [title, ofTree] = STATUSES[answer.status];
  const meaning = answer.sites ? ofTree.replace("tree", "placement").replace("cheaper", "better") : ofTree;
  showStatus(title, answer.status, meaning);
  const figures = tree ? figuresOf(answer, tree, unit) : [];
  byId("figures").replaceChildren(
    ...figures.map(([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, value))),
  );
  showReason(tree ? "" : (answer.reason ?? meaning));
}

export function clearSummary(title, hint = "") {
  showStatus(title);
  byId("figures").replaceChildren();
  showReason(hint);
}

export function showStatus(title, status = "", meaning = "") {
  Object.assign(byId("status"), { textContent: title, title: meaning }).dataset.status = status;
}

export function showWarnings(warnings) {
  const distinct = [...new Set(warnings)];
  byId("warnings").hidden = !distinct.length;
  byId("warning-count").textContent = count(distinct.length, "warning");
  byId("warning-list").replaceChildren(...distinct.map((warning) => html("li", {}, warning)));
}

function showReason(text) {
  Object.assign(byId("reason"), { textContent: text, hidden: !text });
}

function figuresOf(answer, tree, unit) {
  const time = [
    "Solved in",
    answer.seconds < 1 ? `${Number((answer.seconds * 1000).toPrecision(2))} ms` : `${answer.seconds.toFixed(1)} s`,
  ];
  if (answer.sites) {
    const isCount = answer.minimised === "count";
    return [
      ...(isCount ? [["Controllers", number(answer.value)]] : []),
      ["Mean delay", measure(answer.mean_delay, unit)],
      ["Worst delay", measure(answer.worst_delay, unit)],
      ["Tree cost", number(tree.cost)],
      ["Diameter", measure(tree.diameter, unit)],
      ["Gap", percent(answer.gap)],
      ...(isCount ? [] : [time]),
    ];
  }
  const pair = protectedPair(answer);
  if (pair) {
    return [
      ["Cost", number(costOf(answer))],
      ["Gap", percent(answer.gap)],
      ["Working", number(pair.working.cost)],
      ["Backup", number(pair.backup.cost)],
      ["Max delay", measure(tree.diameter === null ? null : maxDelayOf(answer), unit)],
      ["Skew", measure(answer.skew, unit)],
      ...(answer.unprotected.length ? [["Unprotected", number(answer.unprotected.length)]] : []),
      time,
    ];
  }
  return [
    ["Cost", number(tree.cost)],
    ["Gap", percent(gapOf(answer, tree))],
    tree.paths ? ["Max delay", measure(tree.radius, unit)] : ["Diameter", measure(tree.diameter, unit)],
    ["Links", number(tree.hops)],
    time,
  ];
}
