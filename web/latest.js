// One request at a time. Those that are overtaken while it runs are never sent.

/**
 * @param {() => Promise<void>} work Reads the present state, and handles its own errors.
 * @param {HTMLElement} region Marked busy meanwhile.
 * @returns {() => Promise<void>}
 */
export function latest(work, region) {
  let isWanted = false;
  /** @type {Promise<void> | null} */
  let running = null;
  const drain = async () => {
    region.ariaBusy = "true";
    try {
      while (isWanted) {
        isWanted = false;
        await work();
      }
    } finally {
      running = null;
      region.ariaBusy = "false";
    }
  };
  return () => {
    isWanted = true;
    running ??= drain();
    return running;
  };
}
