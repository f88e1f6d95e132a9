/** Talks to `optplat view`. Every address is relative, so it carries the secret. */

/** The server's reason for not doing something. */
export class Refusal extends Error {
  /** @param {{lines: string[], wouldReplace?: boolean}} answer */
  constructor(answer) {
    super(answer.lines.join("\n"));
    this.lines = answer.lines;
    this.wouldReplace = answer.wouldReplace ?? false;
  }
}

/**
 * Return the JSON of an answer, or throw a Refusal.
 * @param {string} address
 * @param {RequestInit} [options]
 */
export async function get(address, options) {
  const gone = () => {
    throw new Refusal({ lines: ["optplat does not answer. It may have been stopped."] });
  };
  const response = await fetch(address, options).catch(gone);
  const answer = await response.json().catch(gone);
  if (!response.ok) throw new Refusal(answer);
  return answer;
}

/**
 * Ask the server to do something, and return its result.
 * @param {string} command
 * @param {object} [body]
 */
export async function post(command, body = {}) {
  const headers = { "Content-Type": "application/json" };
  const answer = await get(command, { method: "POST", headers, body: JSON.stringify(body) });
  return answer.result;
}

/**
 * Return a function that runs `work` for one value at a time. Of the values that come meanwhile, only the last is kept.
 * @template T
 * @param {(value: T) => Promise<void>} work
 */
export function latestOnly(work) {
  /** @type {T[]} */
  let waiting = [];
  let isBusy = false;
  return async (/** @type {T} */ value) => {
    waiting = [value];
    if (isBusy) return;
    isBusy = true;
    try {
      while (waiting.length) await work(/** @type {T} */ (waiting.pop()));
    } finally {
      isBusy = false;
    }
  };
}
