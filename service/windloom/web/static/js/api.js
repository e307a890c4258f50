// Asks the service. Addresses are relative, so a proxy's path prefix does no harm.

import { queryString } from "./address.js";
import { secrets } from "./storage.js";
import { setServerTime } from "./time.js";

const TIMEOUT_SECONDS = 30;

/** A refusal by the service, or with status 0 no usable answer at all. */
export class Problem extends Error {
  constructor(status, detail) {
    super(detail);
    this.status = status;
  }

  /** Whether the service worked, and what it holds cannot answer this question. */
  get isAnswer() {
    return [404, 409, 413, 422].includes(this.status);
  }
}

/** Two replies that should describe one forecast do not: it was issued again between them. */
export class Superseded extends Error {}

/** With `prices`, a POST. */
async function send(url, prices, signal) {
  const key = secrets.get("key");
  try {
    return await fetch(url, {
      headers: {
        accept: "application/json",
        ...(prices && { "content-type": "application/json" }),
        ...(key && { authorization: `Bearer ${key}` }),
      },
      ...(prices && { method: "POST", body: JSON.stringify(prices) }),
      cache: "no-cache",
      signal: AbortSignal.any([signal, AbortSignal.timeout(TIMEOUT_SECONDS * 1000)].filter(Boolean)),
    });
  } catch (error) {
    const late = error.name === "TimeoutError";
    throw new Problem(
      0,
      late ? `Windloom did not answer in ${TIMEOUT_SECONDS} s.` : "Windloom cannot be reached.",
    );
  }
}

async function parsed(response) {
  const body = await response.json().catch(() => null);
  if (response.ok && body) {
    setServerTime(Date.parse(response.headers.get("date")));
    return body;
  }
  if (typeof body?.detail === "string") throw new Problem(response.status, body.detail);
  throw new Problem(0, `The reply (HTTP ${response.status}) is cut off or not from Windloom.`);
}

const urlOf = (segments, params) => `v1/${segments.map(encodeURIComponent).join("/")}${queryString(params)}`;

/** `get(["stations", id], params, prices)`. Replies in the map `known` are reused, and new ones are added. */
export function reader(known, signal) {
  return async (segments, params = {}, prices = null) => {
    const url = urlOf(segments, params);
    const key = url + JSON.stringify(prices);
    if (!known.has(key)) known.set(key, await parsed(await send(url, prices, signal)));
    return known.get(key);
  };
}

/** A reply as it is, for saving. */
export async function fetchFile(segments, params, prices) {
  const response = await send(urlOf(segments, params), prices);
  return response.ok ? response.blob() : parsed(response);
}

/** For a part that may be refused while the rest of the view stands: its reply, or `{refused: detail}`. */
export const orRefusal = (reply) =>
  reply.catch((error) => (error.isAnswer ? { refused: error.message } : Promise.reject(error)));

export function requireSameIssue(first, ...others) {
  const names = (other) => [
    "init_time",
    "revision",
    ...(first.updated && other.updated ? ["observed_until"] : []),
  ];
  const differs = (other) =>
    other && !other.refused && names(other).some((name) => other[name] !== first[name]);
  if (others.some(differs)) throw new Superseded("The forecast changed while it was being loaded.");
}
