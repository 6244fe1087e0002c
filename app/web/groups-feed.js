// Keeps a copy of a stored network, its groups and its usage up to date.

import { call, topologyPath } from "./api.js";
import { fetchNetwork } from "./network.js";

// A change of the topology that moves no group has no event, so a poll is short.
const POLL_SECONDS = 3;
const MAX_SINGLE_READS = 12;
const LEAST_PAUSE = 200;
const RETRY_PAUSE = 2000;

const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** Calls onChange({network, groups, usage}) and onError(error) until `signal` aborts. `groups` is a Map by name. */
export async function watchGroups(name, signal, { onChange, onError }) {
  const get = (path) => call("GET", `${topologyPath(name)}/${path}`, { signal });
  let [network, etag, groups, after] = [null, null, null, null];

  async function readAll() {
    const list = await get("groups");
    [groups, after] = [new Map(list.groups.map((group) => [group.name, group])), list.sequence];
  }

  async function readChanged({ events, next }) {
    const states = new Map(events.map(({ group, state }) => [group, state]));
    if (states.size > MAX_SINGLE_READS) return readAll();
    const read = async ([group, state]) =>
      state === "deleted" ? groups.delete(group) : groups.set(group, await get(`groups/${encodeURIComponent(group)}`));
    await Promise.all([...states].map(read));
    after = next;
  }

  while (!signal.aborted) {
    const wasFollowing = after !== null;
    try {
      const page = wasFollowing && (await get(`events?after=${after}&wait=${POLL_SECONDS}`));
      const started = performance.now();
      await (page ? readChanged(page) : readAll());
      const { topologies } = await call("GET", "v1/topologies", { signal });
      const current = topologies.find((topology) => topology.name === name)?.etag;
      if (!page || page.events.length || current !== etag) {
        if (current !== etag) [network, etag] = [await fetchNetwork(name, signal), current];
        const usage = (await get("usage")).links;
        signal.throwIfAborted();
        onChange({ network, groups, usage });
        // However busy the groups are, watching them takes a small share of the service's time.
        await pause(Math.max(LEAST_PAUSE, 2 * (performance.now() - started)));
      }
    } catch (error) {
      if (signal.aborted) return;
      after = null;
      // A group was deleted since its event, or the position is no longer kept.
      if (wasFollowing && [404, 410].includes(error.status)) continue;
      onError(error);
      if (error.status === 401) return;
      await pause(RETRY_PAUSE);
    }
  }
}
