// Joins the editor, the strand's view and the jobs.

import * as api from "./api.js";
import { Bench } from "./bench.js";
import { complain, find, onPress, part, say } from "./dom.js";
import { Editor } from "./editor.js";
import { runJob } from "./jobs.js";
import { chosenLog, takeUploads } from "./logs.js";
import { showResult } from "./result.js";
import { showView } from "./tabs.js";

/** @type {Bench | null} There is none until the case has been sound once. */
let bench = null;
/** @type {Finished | null} */
let last = null;

/** @param {Start} start */
async function begin(start) {
  const editor = new Editor(start, (source, machine) => {
    document.title = part("title").textContent = machine.title;
    if (bench) bench.load(source, machine);
    else bench = new Bench(start.colours, source, machine);
    if (last && last.source.text !== source.text && part("outdated").hidden)
      say("The case has changed since the last result.");
    part("outdated").hidden = !last || last.source.text === source.text;
  });

  /** @type {(source: Source, isKept: boolean) => Promise<void>} */
  const openCase = async (source, isKept) => {
    if (await editor.open(source, isKept)) showView("case");
  };

  const plan = () => {
    if (!bench) throw new Error("Mend the case first.");
    return bench.plan;
  };

  /** @type {(id: string, task: () => Task) => void} */
  const offer = (id, task) =>
    onPress(part(id), async () => {
      if (editor.isBehind) await editor.check();
      const job = await runJob(editor.source, task());
      if (!job) return;
      last = job;
      const { plan, responses, page } = job.result;
      const isCurrent = job.source.text === editor.source.text;
      part("outdated").hidden = isCurrent;
      if (plan && isCurrent) bench?.adopt(plan, responses);
      if (!plan || !isCurrent) showView("result");
      else if (part("result-view").hidden) showView("strand");
      say(page.lead);
      await showResult(job, (source) => openCase(source, false));
    });

  offer("optimize", () => ({ kind: "optimize", confidence: null }));
  offer("confidence", () => ({ kind: "optimize", confidence: confidence() }));
  offer("check", () => ({ kind: "check", practice: plan() }));
  offer("replay", () => ({ kind: "replay", log: chosenLog() }));
  offer("calibrate", () => ({ kind: "calibrate", log: chosenLog() }));
  offer("transition", () => ({
    kind: "transition",
    log: chosenLog(),
    usual: find("usual", HTMLInputElement).checked ? plan() : {},
  }));
  takeUploads(
    start,
    () => editor.check(),
    (source) => openCase(source, true),
  );

  await editor.open(start.case);
  if (bench)
    say(
      "The sliders start halfway. Set today's practice and press Check, or press Optimize for the fastest safe plan.",
    );
  else showView("case");
}

function confidence() {
  const share = find("share", HTMLInputElement);
  if (!share.value || !share.validity.valid)
    throw new Error(`The confidence must be from ${share.min} to ${share.max} % of days.`);
  return Number((share.valueAsNumber / 100).toFixed(9));
}

showView("strand");
api.start().then(begin).catch(complain);
