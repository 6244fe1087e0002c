// Runs the exact method as a job, and shows how far it has come.

import { ApiError, call, post } from "./api.js";
import { byId } from "./dom.js";
import { count, number, percent } from "./format.js";

const POLL_SECONDS = 0.4;

export class Proof {
  #jobPath = null;
  #isStopped = false;
  #isAbandoned = false;

  /** Resolves to the job's answer, or to null if it was cancelled before it had one, or abandoned. */
  async run(path, body) {
    const started = performance.now();
    showProgress({ state: "queued" }, 0);
    byId("proof").hidden = false;
    byId("cancel-proof").onclick = () => (this.#isStopped = true);
    byId("cancel-proof").focus({ preventScroll: true });
    try {
      let job = await post(path, body);
      this.#jobPath = `v1/jobs/${job.id}`;
      while (!this.#isAbandoned && (job.state === "queued" || job.state === "running")) {
        showProgress(job, (performance.now() - started) / 1000);
        job = await (this.#isStopped
          ? call("DELETE", this.#jobPath)
          : call("GET", `${this.#jobPath}?wait=${POLL_SECONDS}`));
      }
      if (this.#isAbandoned) return null;
      this.#jobPath = null;
      if (job.state === "failed") throw new ApiError(`The proof failed. ${job.error?.detail ?? job.error}`, 500);
      return job.result;
    } catch (error) {
      if (this.#isAbandoned) return null;
      throw error;
    } finally {
      this.abandon();
    }
  }

  /** Cancels a job whose result is no longer needed. */
  abandon() {
    if (!this.#isAbandoned) byId("proof").hidden = true;
    this.#isAbandoned = true;
    // If this fails, the job still ends at its time limit.
    if (this.#jobPath) call("DELETE", this.#jobPath, { keepalive: true }).catch(() => {});
    this.#jobPath = null;
  }
}

function showProgress({ state, progress }, seconds) {
  const { cost, lower_bound: lowerBound, points, proven_points: provenPoints } = progress ?? {};
  let text = state === "queued" ? "Waiting for a worker" : "Searching";
  let fraction = null;
  if (points) {
    text = `${provenPoints ?? 0} of ${count(points, "point")} proven`;
    fraction = (provenPoints ?? 0) / points;
  } else if (cost && lowerBound != null) {
    fraction = Math.min(1, lowerBound / cost);
    text = `Best ${number(cost)}, lower bound ${number(lowerBound)}, gap ${percent(1 - fraction)}`;
  }
  byId("proof-text").textContent = `${text} · ${Math.floor(seconds)} s`;
  if (fraction === null) byId("proof-bar").removeAttribute("value");
  else byId("proof-bar").value = fraction;
}
