// The kinds of request, and the request that each makes of the selected options.

import { placementFields } from "./placement.js";

export const KINDS = {
  steiner: { title: "Cheapest", about: "The cheapest tree over the terminals." },
  "bounded-diameter": { title: "Bounded diameter", about: "No two terminals are too far apart.", isBounded: true },
  "source-bounded": {
    title: "Source-bounded",
    about: "No one is too far from the source.",
    hasSource: true,
    mayBeBounded: true,
  },
  "bi-criteria": { title: "Pareto front", about: "Cost against diameter or links." },
  protected: {
    title: "Protected pair",
    about: "Two trees that survive a failed link.",
    hasSource: true,
    mayHaveBackupSource: true,
    mayBeBounded: true,
  },
  placement: { title: "Controller placement", about: "Where controllers should stand.", choosesSites: true },
};

const DEFAULTS = { cost_metric: "cost", delay_metric: "delay", node_cost_metric: "", effort: "balanced" };

/** The request without its bound, or null if too few nodes are chosen. The first of `terminals` is the source. */
export function buildRequest(network, terminals, options, backupSource) {
  const { kind } = options;
  if (terminals.length < 2 && !KINDS[kind].choosesSites) return null;
  const references = terminals.map((node) => node.reference);
  const body = { topology: network.name };
  if (KINDS[kind].hasSource) Object.assign(body, { source: references[0], destinations: references.slice(1) });
  else if (KINDS[kind].choosesSites) Object.assign(body, placementFields(references));
  else body.terminals = references;
  if (kind === "bi-criteria") body.versus = options.versus;
  if (kind === "protected") body.scheme = options.scheme;
  if (backupSource) body.backup_source = backupSource.reference;
  if (kind === "protected" && options.allow_unprotected) body.allow_unprotected = true;
  if (kind === "source-bounded" && options.max_stretch !== null) body.max_stretch = options.max_stretch;
  for (const [field, usual] of Object.entries(DEFAULTS)) if (options[field] !== usual) body[field] = options[field];
  const isBounded = Boolean(KINDS[kind].isBounded || (KINDS[kind].mayBeBounded && options.limitDelay));
  return { path: KINDS[kind].choosesSites ? "v1/placements" : `v1/trees/${kind}`, body, isBounded };
}
