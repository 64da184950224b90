// Talks to the controller. Addresses are relative, so that a proxy may add a prefix.

const TOKEN = "roadm-controller token";
/** The controller writes at least every 15 s, so a longer silence is a lost stream. */
const SILENCE_MS = 40_000;

/** An answer that is not a success. */
export class Refusal extends Error {
  /**
   * @param {number} status
   * @param {{reason: string, error: string}} body
   */
  constructor(status, { reason, error }) {
    super(error);
    this.status = status;
    this.reason = reason;
  }
}

export const hasToken = () => sessionStorage.getItem(TOKEN) !== null;

/** @param {string} token */
export const setToken = (token) => sessionStorage.setItem(TOKEN, token);

/**
 * @param {string} path
 * @param {RequestInit} options
 */
async function send(path, options) {
  const headers = new Headers();
  if (options.body) headers.set("Content-Type", "application/json");
  if (hasToken()) headers.set("Authorization", `Bearer ${sessionStorage.getItem(TOKEN)}`);
  const response = await fetch(path, { ...options, headers, cache: "no-store" });
  if (!response.ok) throw new Refusal(response.status, await response.json());
  return response;
}

/**
 * @param {string} method
 * @param {string} path
 * @param {object} [body]
 */
export async function call(method, path, body) {
  const response = await send(path, { method, body: JSON.stringify(body) });
  return response.status === 204 ? undefined : response.json();
}

/**
 * Hands on each event until the stream ends. EventSource cannot send a token.
 * @param {(name: string, data: unknown) => void} receive
 */
export async function follow(receive) {
  const stop = new AbortController();
  const watch = () => setTimeout(() => stop.abort(), SILENCE_MS);
  let watchdog = watch();
  try {
    const { body } = await send("v1/events", { signal: stop.signal });
    const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
    let rest = "";
    for (let chunk; (chunk = (await reader?.read())?.value) !== undefined;) {
      clearTimeout(watchdog);
      watchdog = watch();
      const blocks = (rest + chunk).split("\n\n");
      rest = blocks.pop() ?? "";
      for (const block of blocks) {
        const event = /^event: (\S+)\ndata: (.*)$/s.exec(block);
        if (event) receive(event[1], JSON.parse(event[2]));
      }
    }
  } finally {
    clearTimeout(watchdog);
    stop.abort();
  }
}
