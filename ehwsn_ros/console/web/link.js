// The link to the console's server: its token, its stream of updates, and requests.

const TOKEN_KEY = "ehwsn-token";
const SILENT_AFTER_MS = 4000;
const RETRY_AFTER_MS = 1000;

/** A token in the address is taken out of it, so that it is not copied on by mistake. */
export function adoptToken() {
  const given = location.hash.match(/^#token=(.+)/)?.[1];
  if (given) {
    setToken(decodeURIComponent(given));
    history.replaceState(null, "", location.pathname);
  }
  return Boolean(given);
}

export function token() {
  return localStorage.getItem(TOKEN_KEY) ?? "";
}

/** @param {string} value */
export function setToken(value) {
  localStorage.setItem(TOKEN_KEY, value.replace(/[^ -~]/g, "?").trim());
}

/**
 * @param {string} path
 * @param {RequestInit} options
 */
export function request(path, options = {}) {
  const headers = { Authorization: `Bearer ${token()}`, "Content-Type": "application/json" };
  return fetch(`api/${path}`, { ...options, headers });
}

/**
 * Throws an `Error` that has the server's reason.
 * @param {string} path
 * @param {Record<string, string>} query
 */
export async function get(path, query = {}) {
  const response = await request(`${path}?${new URLSearchParams(query)}`).catch(() => {
    throw new Error("the console cannot be reached");
  });
  if (response.ok) return response;
  throw new Error((await response.json().catch(() => ({}))).detail ?? response.statusText);
}

/** Follows the server's events, and connects again whenever they stop. */
export class Stream {
  /**
   * @param {(name: string, data: any) => void} onEvent
   * @param {(why: "token" | "link") => void} onLoss
   */
  constructor(onEvent, onLoss) {
    this.onEvent = onEvent;
    this.onLoss = onLoss;
    this.connection = new AbortController();
    this.heardAt = Date.now();
    // A phone that wakes must not show what it had before it slept.
    const watch = () => Date.now() - this.heardAt > SILENT_AFTER_MS && this.lose();
    setInterval(watch, 500);
    document.addEventListener("visibilitychange", watch);
  }

  lose() {
    this.onLoss("link");
    this.connect();
  }

  async connect() {
    this.connection.abort();
    this.connection = new AbortController();
    const { signal } = this.connection;
    this.heardAt = Number.POSITIVE_INFINITY;
    if (!token()) return this.onLoss("token");
    this.heardAt = Date.now();
    try {
      const response = await request("stream", { signal });
      if (response.status === 401) {
        this.heardAt = Number.POSITIVE_INFINITY;
        return this.onLoss("token");
      }
      if (response.ok && response.body) await this.read(response.body);
    } catch (error) {
      if (!signal.aborted && !(error instanceof TypeError)) reportError(error);
    }
    if (signal.aborted) return;
    this.onLoss("link");
    setTimeout(() => signal.aborted || this.connect(), RETRY_AFTER_MS);
  }

  /** @param {ReadableStream<BufferSource>} body */
  async read(body) {
    const reader = body.pipeThrough(new TextDecoderStream()).getReader();
    let unread = "";
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      this.heardAt = Date.now();
      const events = (unread + chunk.value).split("\n\n");
      unread = events.pop() ?? "";
      for (const event of events) {
        const [name, data] = event.split("\n").map((line) => line.slice(line.indexOf(" ") + 1));
        try {
          this.onEvent(name, JSON.parse(data));
        } catch (error) {
          reportError(error);
        }
      }
    }
  }
}
