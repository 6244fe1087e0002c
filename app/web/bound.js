// The delay bound's slider. One of its steps is exactly the least feasible bound.

import { byId } from "./dom.js";
import { measure, percent } from "./format.js";

const STEPS = 120;
const INFEASIBLE_STEPS = 12;

export class BoundControl {
  #chosen = null;
  #range = null;
  #unit = "";
  #leastStep = 0;
  #stride = 1;

  constructor(onChange) {
    const choose = (bound) => {
      this.#chosen = bound;
      this.#show(bound);
      onChange(bound);
    };
    byId("bound-slider").max = STEPS;
    byId("bound-slider").oninput = ({ target }) => choose(this.#boundAt(target.valueAsNumber));
    byId("least-bound").onclick = () => choose(this.#boundAt(this.#leastStep));
    byId("bound-value").onchange = ({ target }) => {
      if (target.value !== "" && target.reportValidity()) choose(target.valueAsNumber);
    };
  }

  resetChoice() {
    this.#chosen = null;
    byId("bound-value").value = "";
  }

  /** Until the range of a new request is known, there is nothing to drag along. */
  suspend(isShown) {
    byId("bound").hidden = !isShown;
    byId("bound-slider").disabled = byId("bound-value").disabled = byId("least-bound").hidden = true;
  }

  /** Returns the bound to ask for: the user's, or else one that binds. */
  setRange(range, unit) {
    const least = range.least ?? 0;
    const span = Math.max(range.loosest - least, least / 10) * 1.1 || 1;
    this.#range = range;
    this.#unit = unit;
    this.#stride = span / (STEPS - INFEASIBLE_STEPS);
    this.#leastStep = Math.min(INFEASIBLE_STEPS, Math.floor(least / this.#stride));
    byId("bound-track").style.setProperty("--least", this.#leastStep / STEPS);
    byId("bound-slider").disabled = byId("bound-value").disabled = false;
    byId("bound-unit").textContent = unit;
    byId("least-bound").hidden = range.least === null;
    byId("least-bound").textContent = `least feasible: ${measure(least, unit)}`;
    const bound = this.#chosen ?? this.#boundAt(range.least === null ? STEPS : STEPS / 2);
    this.#show(bound);
    return bound;
  }

  showExtraCost(cost) {
    const leastCost = this.#range?.leastCost;
    let text = "";
    if (cost !== null && leastCost) {
      const extra = cost / leastCost - 1;
      text = extra > 1e-9 ? `Costs ${percent(extra)} more than with no bound` : "This bound costs nothing extra";
    }
    byId("bound-cost").textContent = text;
  }

  #boundAt(step) {
    const least = this.#range.least ?? 0;
    if (step === this.#leastStep) return Number(least.toPrecision(12));
    // Just enough decimals to tell one step from the next.
    const decimals = Math.min(100, Math.max(0, Math.ceil(-Math.log10(this.#stride / 2))));
    return Number(Math.max(0, least + (step - this.#leastStep) * this.#stride).toFixed(decimals));
  }

  #show(bound) {
    byId("bound-value").value = bound;
    byId("bound-slider").value = this.#leastStep + Math.round((bound - (this.#range.least ?? 0)) / this.#stride);
    byId("bound-slider").setAttribute("aria-valuetext", measure(bound, this.#unit));
  }
}
