// Shows one answer everywhere at once: the summary, the map, the front and the failure.

import { defaultTree, protectedPair } from "./answer.js";
import { byId } from "./dom.js";
import { showFailure } from "./failure.js";
import { showFront } from "./front.js";
import { KINDS } from "./kinds.js";
import { showLegend } from "./legend.js";
import { placementScene } from "./placement.js";
import { EMPTY_SCENE, pairScene, treeScene, withFailure } from "./scene.js";
import { clearSummary, showStatus, showSummary, showWarnings } from "./summary.js";

export class AnswerView {
  answer = null;
  #map;
  #context = null;
  #scene = EMPTY_SCENE;
  #failed = null;

  constructor(map) {
    this.#map = map;
  }

  /** `context` is what the next answers are about: {network, terminals, backupSource, kind, unit, warnings}. */
  setContext(context) {
    const isSameView = context.network === this.#context?.network && context.kind === this.#context.kind;
    this.#context = context;
    byId("front").hidden = context.kind !== "bi-criteria";
    byId("failure").hidden = context.kind !== "protected";
    if (isSameView) this.#drawMap(this.#scene);
    else this.clear("");
  }

  /** The last answer stays, faded and inert, so that the map does not blink. */
  wait(title) {
    this.answer = null;
    byId("answer").ariaBusy = byId("front").inert = byId("prove").disabled = true;
    showStatus(title);
  }

  clear(title, hint) {
    this.answer = this.#failed = null;
    this.#scene = EMPTY_SCENE;
    byId("answer").ariaBusy = false;
    byId("prove").disabled = true;
    clearSummary(title, hint);
    showWarnings(this.#context?.warnings ?? []);
    showFront(null);
    if (this.#context) this.#drawMap(EMPTY_SCENE);
  }

  show(answer) {
    this.answer = answer;
    this.#failed = null;
    byId("answer").ariaBusy = byId("front").inert = byId("prove").disabled = false;
    showWarnings([...this.#context.warnings, ...answer.warnings]);
    this.#showTree(defaultTree(answer));
  }

  toggleFailure(treeLink) {
    this.#fail(treeLink === this.#failed ? null : treeLink);
  }

  #showTree(tree) {
    const { network, terminals, unit } = this.#context;
    const pair = protectedPair(this.answer);
    if (pair) this.#scene = pairScene(network, pair, this.answer.unprotected);
    else if (this.answer.sites?.length) this.#scene = placementScene(network, this.answer);
    else this.#scene = tree ? treeScene(network, tree, terminals) : EMPTY_SCENE;
    showSummary(this.answer, tree, unit);
    showFront(this.answer, tree, unit, (chosen) => this.#showTree(chosen));
    this.#drawMap(this.#scene);
  }

  #fail(treeLink) {
    if (!this.answer) return;
    this.#failed = treeLink;
    this.#drawMap(treeLink ? withFailure(this.#scene, treeLink, this.#context.terminals) : this.#scene);
  }

  #drawMap(scene) {
    const { network, terminals, backupSource, kind } = this.#context;
    const hasSource = Boolean(KINDS[kind].hasSource);
    showLegend(network, scene, hasSource, KINDS[kind].choosesSites && { hasFixed: terminals.length > 0 });
    showFailure(scene, (treeLink) => this.#fail(treeLink));
    const states = KINDS[kind].choosesSites ? new Map(terminals.map((node) => [node, "fixed"])) : scene.states;
    const marked = backupSource ? [...terminals, backupSource] : terminals;
    this.#map.show(network, marked, hasSource, { ...scene, backupSource, states });
  }
}
