// Calls the service. Paths are relative, so the page also works under a proxy's prefix.

import { currentKey, replaceKey } from "./key.js";

export class ApiError extends Error {
  constructor(message, status) {
    super(message);
    this.status = status;
  }

  /** Whether the same request might succeed later. */
  get isTransient() {
    return this.status === 0 || this.status === 401 || this.status === 429 || this.status >= 500;
  }
}

export const post = (path, content, signal) => call("POST", path, { body: JSON.stringify(content), signal });

export const topologyPath = (name) => `v1/topologies/${name.split("/").map(encodeURIComponent).join("/")}`;

export async function call(method, path, options = {}) {
  const key = currentKey();
  const headers = { ...options.headers };
  if (options.body) headers["Content-Type"] = "application/json";
  if (key) headers.Authorization = `Bearer ${key}`;

  let response, text;
  try {
    response = await fetch(path, { ...options, method, headers });
    text = await response.text();
  } catch {
    throw new ApiError("The service cannot be reached. Check that steinerd is running.", 0);
  }
  if (response.status === 401 && /^bearer\b/i.test(response.headers.get("WWW-Authenticate") ?? "")) {
    if (await replaceKey(key)) return call(method, path, options);
    throw new ApiError("This service needs an API key.", 401);
  }
  const content = parse(text);
  if (response.ok && content) return content;
  throw new ApiError(
    content?.detail ?? `The service answered HTTP ${response.status}, with no explanation.`,
    response.status,
  );
}

function parse(text) {
  try {
    return JSON.parse(text, /[:,[]\s*-?\d{16}/.test(text) ? keepLongIntegers : undefined);
  } catch {
    return null;
  }
}

// A 64-bit switch id does not fit a double, and the service takes 7 and "7" for one node.
function keepLongIntegers(_name, value, context) {
  return typeof value === "number" && /^-?\d{16,}$/.test(context?.source) ? context.source : value;
}
