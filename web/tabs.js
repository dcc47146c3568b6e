// The four views, of which one is shown.

import { part } from "./dom.js";

const VIEWS = /** @type {const} */ (["strand", "case", "logs", "result"]);

/** @param {(typeof VIEWS)[number]} shown */
export function showView(shown) {
  const losesFocus = VIEWS.some(
    (view) => view !== shown && part(`${view}-view`).contains(document.activeElement),
  );
  for (const view of VIEWS) {
    Object.assign(part(`${view}-tab`), {
      ariaSelected: String(view === shown),
      tabIndex: view === shown ? 0 : -1,
    });
    part(`${view}-view`).hidden = view !== shown;
  }
  if (losesFocus) part(`${shown}-tab`).focus();
}

for (const [index, view] of VIEWS.entries()) {
  const tab = part(`${view}-tab`);
  tab.addEventListener("click", () => showView(view));
  tab.addEventListener("keydown", ({ key }) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[key];
    if (!step) return;
    const next = VIEWS[(index + step + VIEWS.length) % VIEWS.length];
    showView(next);
    part(`${next}-tab`).focus();
  });
}
