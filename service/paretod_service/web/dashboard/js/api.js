// Calls to paretod.v1.OptimizerService, in the Connect protocol with JSON.

import { sleep } from "./pacing.js";
import { currentToken, replaceToken } from "./token.js";

// Relative, so that the dashboard also works under a proxy's path.
const SERVICE = "paretod.v1.OptimizerService";
const HEADER_BYTES = 5;
const END_OF_STREAM = 0b10;
export const RETRY_MILLISECONDS = 1000;

class ApiError extends Error {
  constructor({ code, message, details = [] }) {
    super(message);
    this.code = code;
    const badRequest = details.find((detail) => detail.type === "google.rpc.BadRequest");
    this.field = badRequest?.debug.fieldViolations[0].field ?? "";
  }
}

const unavailable = () =>
  new ApiError({ code: "unavailable", message: "The server is not answering; try again." });

/** Turns what fetch throws for a broken connection into the API's own error. */
async function overNetwork(promise) {
  try {
    return await promise;
  } catch (error) {
    throw error.name === "AbortError" ? error : unavailable();
  }
}

function post(method, contentType, body, token, signal) {
  const headers = { "content-type": contentType };
  if (token) headers.authorization = `Bearer ${token}`;
  return overNetwork(fetch(`${SERVICE}/${method}`, { method: "POST", headers, body, signal }));
}

async function refusal(response) {
  const body = await response.json().catch(() => null);
  // Anything else is the page of a proxy that could not reach the server.
  return typeof body?.code === "string" ? new ApiError(body) : unavailable();
}

export async function call(method, request, signal) {
  for (;;) {
    const token = currentToken();
    const response = await post(method, "application/json", JSON.stringify(request), token, signal);
    if (response.ok) return overNetwork(response.json());
    const error = await refusal(response);
    if (error.code !== "unauthenticated") throw error;
    await replaceToken(token);
  }
}

/** For calls that are safe to repeat: waits for a server that is away. */
export async function callPatiently(method, request, signal) {
  for (;;) {
    try {
      return await call(method, request, signal);
    } catch (error) {
      if (error.code !== "unavailable") throw error;
      await sleep(RETRY_MILLISECONDS, signal);
    }
  }
}

export async function* stream(method, request, signal) {
  const json = new TextEncoder().encode(JSON.stringify(request));
  const header = new DataView(new ArrayBuffer(HEADER_BYTES));
  header.setUint32(1, json.length);
  const body = new Blob([header, json]);
  const response = await post(method, "application/connect+json", body, currentToken(), signal);
  if (!response.ok) throw await refusal(response);
  const read = exactReader(response.body);
  for (;;) {
    const prefix = new DataView((await read(HEADER_BYTES)).buffer);
    const message = JSON.parse(new TextDecoder().decode(await read(prefix.getUint32(1))));
    if (prefix.getUint8(0) & END_OF_STREAM) {
      if (message.error) throw new ApiError(message.error);
      return;
    }
    yield message;
  }
}

/** Returns a function that reads exactly so many bytes, however the network cuts them up. */
function exactReader(body) {
  const reader = body.getReader();
  let rest = new Uint8Array();
  return async (count) => {
    const bytes = new Uint8Array(count);
    for (let filled = 0; filled < count;) {
      if (!rest.length) rest = (await overNetwork(reader.read())).value;
      if (!rest) throw unavailable();
      const part = rest.subarray(0, count - filled);
      bytes.set(part, filled);
      filled += part.length;
      rest = rest.subarray(part.length);
    }
    return bytes;
  };
}

const unanswered = new Map();

/** For calls that make something. If an answer is lost, asking the same again makes nothing more. */
export async function callOnce(method, request) {
  const key = JSON.stringify([method, request]);
  if (!unanswered.has(key))
    unanswered.set(key, crypto.getRandomValues(new Uint32Array(4)).join("-"));
  const answer = await call(method, { ...request, requestId: unanswered.get(key) });
  unanswered.delete(key);
  return answer;
}

/** Starts a durable run and returns its id. */
export const createRun = async (spec) => (await callOnce("CreateRun", { spec })).runId;
