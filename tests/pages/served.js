// A server gives each page the shared scripts beside its own. This lets Node find them too.

import { register } from "node:module";
import { isMainThread } from "node:worker_threads";

const SHARED = new URL("../../edge/cotside/web/static/", import.meta.url);

if (isMainThread) register(import.meta.url);

/** @type {import("node:module").ResolveHook} */
export async function resolve(specifier, context, next) {
  try {
    return await next(specifier, context);
  } catch {
    return next(new URL(specifier, SHARED).href, context);
  }
}
