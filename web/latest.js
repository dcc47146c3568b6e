// One request at a time. Those that are overtaken while it runs are never sent.

/** One that is overtaken is given up after this long. A quicker one is still worth drawing during a drag. */
const PATIENCE_MS = 700;

/**
 * @param {(signal: AbortSignal) => Promise<void>} work Reads the present state.
 * @param {HTMLElement} region Marked busy meanwhile.
 * @param {(error: unknown) => void} fail Hears of errors, unless their request was overtaken.
 * @returns {() => Promise<void>}
 */
export function latest(work, region, fail) {
  let isWanted = false;
  let isSlow = false;
  let request = new AbortController();
  /** @type {Promise<void> | null} */
  let running = null;
  const drain = async () => {
    region.ariaBusy = "true";
    while (isWanted) {
      isWanted = isSlow = false;
      request = new AbortController();
      const timer = setTimeout(() => {
        isSlow = true;
        if (isWanted) request.abort();
      }, PATIENCE_MS);
      await work(request.signal).catch((error) => isWanted || fail(error));
      clearTimeout(timer);
    }
    running = null;
    region.ariaBusy = "false";
  };
  return () => {
    isWanted = true;
    if (isSlow) request.abort();
    running ??= drain();
    return running;
  };
}
