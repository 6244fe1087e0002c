// Joins the controls to the service, and its answers to the view.

import { AnswerView } from "./answer-view.js";
import { costOf } from "./answer.js";
import { BoundControl } from "./bound.js";
import { clearCurl, showCurl } from "./curl.js";
import { byId } from "./dom.js";
import { clearError, showError } from "./errors.js";
import { GroupsView } from "./groups-view.js";
import { KINDS, buildRequest } from "./kinds.js";
import { controlMap } from "./map-input.js";
import { NetworkMap } from "./map.js";
import { describeNetwork, listNetworks, selectNetwork } from "./network-menu.js";
import { fetchNetwork } from "./network.js";
import { initOptions, readOptions } from "./options.js";
import { ControllerCount } from "./placement.js";
import { Proof } from "./proof.js";
import { TreeQuery } from "./query.js";
import { TerminalPicker } from "./terminals.js";
import { acceptFiles } from "./upload.js";

const EXAMPLE = {
  network: "sndlib/germany50",
  terminals: ["Frankfurt", "Hamburg", "Berlin", "Dresden", "Muenchen", "Freiburg", "Aachen", "Osnabrueck"],
};

const map = new NetworkMap(byId("map"));
const view = new AnswerView(map);
const groupsView = new GroupsView(map);
const picker = new TerminalPicker(solve);
const bound = new BoundControl(solveWithBound);
const controllerCount = new ControllerCount(solveWithBound);
let network = null;
let fileWarnings = [];
let opening = null;
let query = null;
let proof = null;

async function openNetwork(name, warnings = []) {
  opening?.abort();
  const { signal } = (opening = new AbortController());
  cancelRequests();
  selectNetwork(name);
  bound.suspend(!byId("bound").hidden);
  view.wait("Loading");
  try {
    const fetched = await fetchNetwork(name, signal);
    signal.throwIfAborted();
    [network, fileWarnings, opening] = [fetched, warnings, null];
  } catch (error) {
    if (signal.aborted) return;
    opening = null;
    if (network) selectNetwork(network.name);
    fail(error, () => openAndList(name, warnings));
    return;
  }
  describeNetwork(network);
  groupsView.offerFor(network);
  picker.reset(
    network,
    name === EXAMPLE.network ? EXAMPLE.terminals.map((each) => network.find(each)) : network.exampleTerminals(),
  );
  bound.resetChoice();
  solve();
}

async function openAndList(name, warnings) {
  const list = () => listNetworks().catch((error) => showError(error, list));
  await openNetwork(name, warnings);
  if (network) await list();
}

function solve() {
  if (!network || opening) return;
  cancelRequests();
  const options = readOptions();
  const { kind, unit } = options;
  picker.show(KINDS[kind]);
  const { terminals, backupSource } = picker;
  const request = buildRequest(network, terminals, options, backupSource);
  bound.suspend(request?.isBounded);
  const controllers = controllerCount.offerFor(request?.body, network);
  view.setContext({ network, terminals, backupSource, kind, unit, warnings: fileWarnings });
  if (!request) {
    clearCurl();
    view.clear(
      "No tree yet",
      KINDS[kind].hasSource ? "Click a source, then its destinations." : "Click two or more nodes to join them.",
    );
    return;
  }
  query = new TreeQuery(request, {
    onRange: (range) => solveWithBound(bound.setRange(range, unit)),
    onAnswer: showAnswer,
    onError: (error) => fail(error, solve),
  });
  view.wait("Solving");
  query.start(controllers);
  showCurl(request.path, query.body);
}

function solveWithBound(value) {
  proof?.abandon();
  clearError();
  view.wait("Solving");
  query.solve(value);
  showCurl(query.request.path, query.body);
}

function showAnswer(answer, body = query.body) {
  view.show(answer);
  bound.showExtraCost(costOf(answer));
  showCurl(query.request.path, body);
}

async function prove() {
  const previousAnswer = view.answer;
  const [path, body] = [query.request.path, { ...query.body, method: "exact" }];
  const thisProof = (proof = new Proof());
  clearError();
  showCurl(path, body);
  byId("prove").disabled = true;
  let answer = null;
  try {
    answer = await thisProof.run(path, body);
  } catch (error) {
    showError(error, prove);
  }
  if (proof !== thisProof || view.answer !== previousAnswer) return;
  // A job that is stopped early may not have caught up with the previous answer.
  const isNoWorse = answer && (costOf(answer) ?? Infinity) <= (costOf(previousAnswer) ?? Infinity) * (1 + 1e-9);
  if (isNoWorse) showAnswer(answer, body);
  else showAnswer(previousAnswer);
  if (document.activeElement === document.body || byId("proof").contains(document.activeElement))
    byId("prove").focus({ preventScroll: true });
}

function cancelRequests() {
  query?.close();
  proof?.abandon();
  clearError();
}

function fail(error, retry) {
  view.clear("No answer");
  bound.showExtraCost(null);
  showError(error, retry);
}

initOptions(({ changesScale }) => {
  if (changesScale) bound.resetChoice();
  solve();
});
controlMap(map, {
  onNode: (node, asSource) => groupsView.isOpen || picker.pick(node, asSource),
  onLink: (treeLink) => view.toggleFailure(treeLink),
});
acceptFiles(({ name, warnings }) => openAndList(name, warnings));
byId("network").onchange = ({ target }) => openNetwork(target.value);
byId("prove").onclick = prove;
addEventListener("pagehide", () => proof?.abandon());
openAndList(EXAMPLE.network);
