// Every request that the page makes. All are relative, since the page may be served under a path prefix.

export const PATIENCE_MS = 5000;

// Not a bare relative path: fetch refuses that when the page's address holds a password.
const urlOf = (path) => new URL(path, location.origin + location.pathname);

// Gives { data }, or { status, failure } with the failure in words.
export async function ask(path, options = {}) {
  try {
    const response = await fetch(urlOf(path), { signal: AbortSignal.timeout(PATIENCE_MS), ...options });
    const { ok, status } = response;
    if (ok) return { data: options.method ? null : await response.json() };
    if (status === 401) return { status, failure: "it wants a password, so load the page again" };
    const isOurs = response.headers.get("Content-Type")?.startsWith("text/plain");
    return { status, failure: isOurs ? (await response.text()).trim() : `it answers ${status}` };
  } catch {
    return { failure: "it does not answer" };
  }
}

export const change = (name, action, body) =>
  ask(`api/devices/${name}/${action}`, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) });

export function withQuery(path, parameters) {
  const query = new URLSearchParams(Object.entries(parameters).filter(([, value]) => value !== undefined)).toString();
  return query ? `${path}?${query}` : path;
}
