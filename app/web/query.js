// One question, asked under changing bounds.

import { post } from "./api.js";
import { costOf, extentOf } from "./kinds.js";

const NO_BOUND = 1e15;
const REMEMBERED_ANSWERS = 300;

export class Inquiry {
  bound = null;
  #closing = new AbortController();
  #answers = new Map();
  #isAsking = false;
  #listener;

  /** `listener` has onRange, onAnswer and onError. It hears only of the latest bound, and nothing after close(). */
  constructor(question, listener) {
    this.question = question;
    this.#listener = listener;
  }

  get body() {
    return this.#bodyWith(this.bound);
  }

  close() {
    this.#closing.abort();
  }

  async start() {
    if (!this.question.isBounded) return this.ask(null);
    await this.#reportingErrors(async () => {
      const [tightest, loosest] = await Promise.all([this.#post(0), this.#post(NO_BOUND)]);
      const least = tightest.status === "infeasible" ? tightest.min_feasible_delay : 0;
      this.#listener.onRange({ least: least ?? null, loosest: extentOf(loosest), leastCost: costOf(loosest) });
    });
  }

  /** One request is out at a time, so that a drag builds no queue at the service. */
  async ask(bound) {
    this.bound = bound;
    if (this.#answers.has(bound)) return this.#listener.onAnswer(this.#answers.get(bound));
    if (this.#isAsking) return;
    this.#isAsking = true;
    await this.#reportingErrors(async () => {
      while (!this.#answers.has(this.bound)) {
        const asked = this.bound;
        const answer = await this.#post(asked);
        if (this.#answers.size >= REMEMBERED_ANSWERS) this.#answers.delete(this.#answers.keys().next().value);
        this.#answers.set(asked, answer);
        if (asked === this.bound) this.#listener.onAnswer(answer);
      }
    });
    this.#isAsking = false;
  }

  async #reportingErrors(work) {
    try {
      await work();
    } catch (error) {
      if (!this.#closing.signal.aborted) this.#listener.onError(error);
    }
  }

  async #post(bound) {
    const answer = await post(this.question.path, this.#bodyWith(bound), this.#closing.signal);
    this.#closing.signal.throwIfAborted();
    return answer;
  }

  #bodyWith(bound) {
    return bound === null ? this.question.body : { ...this.question.body, max_delay: bound };
  }
}
