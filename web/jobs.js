// Runs one job at a time, with its progress and a way to cancel it.

import * as api from "./api.js";
import { find, onPress, part, say } from "./dom.js";

const POLL_MS = 100;
const BUTTONS = ["optimize", "check", "confidence", "replay", "calibrate", "transition"];

const progress = find("progress", HTMLProgressElement);
let isRunning = false;
let isCancelled = false;

onPress(part("cancel"), () => {
  isCancelled = true;
});

/** @param {boolean} running */
function showRunning(running) {
  isRunning = running;
  if (document.activeElement === part("cancel")) part("optimize").focus();
  progress.hidden = part("cancel").hidden = !running;
  // Not `disabled`, which would take the focus from a keyboard's user.
  for (const id of BUTTONS) part(id).ariaDisabled = String(running);
}

/**
 * @param {() => Promise<number>} start Gives the job's number.
 * @returns {Promise<Finished | null>} Null if it was cancelled, or another job runs.
 */
export async function followJob(start) {
  if (isRunning) return null;
  isCancelled = false;
  progress.value = 0;
  showRunning(true);
  say("Starting…");
  try {
    const id = await start();
    while (!isCancelled) {
      const status = await api.jobStatus(id);
      if (status.state === "done") return { id, result: status.result };
      if (status.state === "failed") throw new Error(status.error);
      if (status.state === "cancelled") break;
      progress.value = status.stage.done;
      say(`Working: ${status.stage.doing || "starting"}…`);
      await new Promise((resume) => setTimeout(resume, POLL_MS));
    }
    await api.cancelJob(id);
    say("Cancelled.");
    return null;
  } finally {
    showRunning(false);
  }
}
