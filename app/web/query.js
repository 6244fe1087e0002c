// One request, solved under changing delay bounds or numbers of controllers, with a cache of its answers.

import { costOf, maxDelayOf } from "./answer.js";
import { post } from "./api.js";

const NO_BOUND = 1e15;
const CACHE_SIZE = 300;

export class TreeQuery {
  bound = null;
  #abortController = new AbortController();
  #answers = new Map();
  #isInFlight = false;
  #listener;

  /** `listener` has onRange, onAnswer and onError. It is called only for the latest bound, and never after close(). */
  constructor(request, listener) {
    this.request = request;
    this.#listener = listener;
  }

  get body() {
    return this.#bodyWith(this.bound);
  }

  close() {
    this.#abortController.abort();
  }

  /** `controllers` is a placement's first number of them, or null. It takes the place of the bound. */
  async start(controllers) {
    if (!this.request.isBounded) return this.solve(controllers);
    await this.#reportingErrors(async () => {
      const [tightest, loosest] = await Promise.all([this.#post(0), this.#post(NO_BOUND)]);
      const least = tightest.status === "infeasible" ? tightest.min_feasible_delay : 0;
      this.#listener.onRange({ least: least ?? null, loosest: maxDelayOf(loosest), leastCost: costOf(loosest) });
    });
  }

  /** One request is in flight at a time, so that a drag builds no queue at the service. */
  async solve(bound) {
    this.bound = bound;
    if (this.#answers.has(bound)) return this.#listener.onAnswer(this.#answers.get(bound));
    if (this.#isInFlight) return;
    this.#isInFlight = true;
    await this.#reportingErrors(async () => {
      while (!this.#answers.has(this.bound)) {
        const requested = this.bound;
        const answer = await this.#post(requested);
        if (this.#answers.size >= CACHE_SIZE) this.#answers.delete(this.#answers.keys().next().value);
        this.#answers.set(requested, answer);
        if (requested === this.bound) this.#listener.onAnswer(answer);
      }
    });
    this.#isInFlight = false;
  }

  async #reportingErrors(work) {
    try {
      await work();
    } catch (error) {
      if (!this.#abortController.signal.aborted) this.#listener.onError(error);
    }
  }

  async #post(bound) {
    const answer = await post(this.request.path, this.#bodyWith(bound), this.#abortController.signal);
    this.#abortController.signal.throwIfAborted();
    return answer;
  }

  #bodyWith(bound) {
    const field = this.request.isBounded ? "max_delay" : "controllers";
    return bound === null ? this.request.body : { ...this.request.body, [field]: bound };
  }
}
