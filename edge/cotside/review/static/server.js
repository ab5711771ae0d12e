// Asking about the recording that is open.

import { ask, post } from "./requests.js";
import { changed, complain, reading, state } from "./state.js";

const PATIENCE_MS = 3_600_000; // The report of a long recording takes minutes.
const [MOST_KEPT, MOST_AWAITED, RETRY_MS] = [12, 2, 3000];
const NEVER = new Promise(() => {});

export const address = (route, fields) =>
  `api/recordings/${state.id}/${route}?${new URLSearchParams({ ...fields, reader: reading.reader })}`;

export async function answerTo(request) {
  try {
    return await (await request).json();
  } catch (error) {
    throw error instanceof TypeError ? new Error("cotside review is not answering. Is it still running?") : error;
  }
}

// Once another recording is open, an answer about this one never comes.
async function whileOpen(request) {
  const { id } = state;
  const answer = await answerTo(request);
  return state.id === id ? answer : NEVER;
}

const request = (path) => ask(path, { signal: AbortSignal.timeout(PATIENCE_MS) });

export const get = (route, fields) => whileOpen(request(address(route, fields)));
export const send = (route, fields) => whileOpen(post(address(route), fields, PATIENCE_MS));

// Gives an answer if it has come, and otherwise asks and has the page drawn again. Few are asked
// for at a time, so that scrolling never waits behind places that it has already left.
export function cached(route) {
  const kept = new Map();
  let nAwaited = 0;

  async function fetchInto(path) {
    nAwaited++;
    try {
      kept.set(path, await answerTo(request(path)));
    } catch (error) {
      complain(error);
      setTimeout(() => kept.delete(path), RETRY_MS);
    }
    nAwaited--;
    changed();
  }

  return (fields) => {
    const path = address(route, fields);
    if (!kept.has(path) && nAwaited >= MOST_AWAITED) return null;
    if (!kept.has(path)) fetchInto(path);
    const answer = kept.get(path) ?? null;
    kept.delete(path);
    kept.set(path, answer);
    if (kept.size > MOST_KEPT) kept.delete(kept.keys().next().value);
    return answer;
  };
}
