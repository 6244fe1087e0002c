// Reads the trees and totals of an answer. No other file knows which fields hold its trees.

const ROLES = ["tree", "front", "working", "backup"];

/** Each tree of the answer as {role, tree}. The role is the field that holds it; `front` holds a list. */
export const treesOf = (answer) =>
  ROLES.flatMap((role) => [answer[role] ?? []].flat().map((tree) => ({ role, tree })));

export const treesWithRole = (answer, wanted) =>
  treesOf(answer)
    .filter(({ role }) => role === wanted)
    .map(({ tree }) => tree);

/** The tree to show first: a Pareto front's suggested one, or else the first. Undefined if there is none. */
export function defaultTree(answer) {
  const trees = treesOf(answer);
  return (trees.find(({ tree }) => tree.suggested) ?? trees[0])?.tree;
}

/** The {working, backup} trees of a protected answer, or null. */
export function protectedPair(answer) {
  const { working, backup } = Object.fromEntries(treesOf(answer).map(({ role, tree }) => [role, tree]));
  return backup ? { working, backup } : null;
}

/** What the request minimises. */
export const costOf = (answer) => answer.value ?? answer.cost ?? treesOf(answer)[0]?.tree.cost ?? null;

/** Each tree of a Pareto front has its own optimality gap. */
export const gapOf = (answer, tree) => (treesWithRole(answer, "front").includes(tree) ? tree : answer).gap;

/** The delay that a bound would limit. */
export const maxDelayOf = (answer) => Math.max(0, ...treesOf(answer).map(({ tree }) => tree.radius ?? tree.diameter));
