// Joins the editor, the strand's view and the jobs.

import * as api from "./api.js";
import { Bench } from "./bench.js";
import { complain, find, onPress, part, say } from "./dom.js";
import { Editor } from "./editor.js";
import { followJob } from "./jobs.js";
import { chosenHistory, chosenLog, takeUploads } from "./logs.js";
import { showResult } from "./result.js";
import { showView } from "./tabs.js";

/** @typedef {{ draft: Draft, plan: Setting | null }} Remembered What a reload keeps. */

const start = await api.start().catch((error) => complain(error));

/** @type {Bench | null} There is none until the case has been sound once. */
let bench = null;
/** @type {Machine | null} Null while the case has an error. */
let machine = null;
/** @type {Result | null} */
let last = null;
/** @type {Setting | null} What the sliders had before a job moved them. */
let before = null;

/** @type {(one: unknown, other: unknown) => boolean} */
const isSame = (one, other) => JSON.stringify(one) === JSON.stringify(other);
const isOutdated = () => last !== null && last.fingerprint !== machine?.fingerprint;

/** @param {string} why */
function withdrawVerdict(why) {
  if (part("status").textContent === last?.page.lead) say(`${why} since the last result.`);
}

function plan() {
  if (!bench) throw new Error("Mend the case first.");
  return bench.plan;
}

function confidence() {
  const share = find("share", HTMLInputElement);
  if (!share.value || !share.validity.valid)
    throw new Error(`The confidence must be from ${share.min} to ${share.max} % of days.`);
  return Number((share.valueAsNumber / 100).toFixed(9));
}

/**
 * The sliders take a job's plan only if they and the case are as they were.
 * @param {Result} result
 * @param {Setting | null | undefined} expected
 */
function takeResult(result, expected) {
  last = result;
  part("outdated").hidden = !isOutdated();
  const fits = !isOutdated() && [expected, result.plan].some((plan) => isSame(plan, bench?.plan));
  if (bench && result.plan && fits) {
    if (!isSame(bench.plan, result.plan)) {
      before = bench.plan;
      part("undo").hidden = false;
    }
    bench.adopt(result.plan, result.responses);
  }
  if (isOutdated()) say("The case has changed since the last result.");
  else if (result.plan && !fits) say("The sliders have moved since the last result.");
  else say(result.page.lead, result.is_sound ? "" : "warning");
  return result.plan !== null && fits;
}

/** @param {Start} start */
async function begin(start) {
  const editor = new Editor(start, (source, read) => {
    machine = read;
    if (read) {
      document.title = part("title").textContent = read.title;
      bench ??= new Bench(
        start.colours,
        source,
        read,
        () => last?.plan && withdrawVerdict("The sliders have moved"),
      );
      bench.load(source, read);
      if (before?.cooling.length !== read.loops.length) part("undo").hidden = true;
    }
    part("outdated").hidden = !isOutdated();
    if (isOutdated()) withdrawVerdict("The case has changed");
  });

  /** @type {(source: Source, isKept: boolean) => Promise<void>} */
  const openCase = async (source, isKept) => {
    if (await editor.open(source, isKept)) showView("case");
  };

  /** @type {(id: string, task: () => Task) => void} */
  const offer = (id, task) =>
    onPress(part(id), async () => {
      if (editor.isBehind) await editor.check();
      const [asked, expected] = [task(), bench?.plan];
      const job = await followJob(() => api.startJob(editor.source, asked));
      if (!job) return;
      const isOnSliders = takeResult(job.result, expected);
      // Whoever is typing in the case is left to it.
      if (document.activeElement !== part("text") && part("result-view").hidden)
        showView(isOnSliders ? "strand" : "result");
      await showResult(job, (source) => openCase(source, false));
    });

  const isTicked = (/** @type {string} */ id) => find(id, HTMLInputElement).checked;
  offer("optimize", () => ({ kind: "optimize", confidence: null, prices_safety: false }));
  offer("confidence", () => ({
    kind: "optimize",
    confidence: confidence(),
    prices_safety: isTicked("price"),
  }));
  offer("check", () => ({ kind: "check", practice: plan() }));
  offer("replay", () => ({ kind: "replay", log: chosenLog() }));
  offer("calibrate", () => ({ kind: "calibrate", log: chosenLog() }));
  offer("transition", () => ({
    kind: "transition",
    log: chosenHistory(machine),
    usual: isTicked("usual") ? plan() : {},
  }));
  takeUploads(
    start,
    () => editor.check(),
    (source) => openCase(source, true),
  );
  onPress(part("undo"), () => {
    if (before) bench?.adopt(before, []);
    part("failure").focus();
    part("undo").hidden = true;
    withdrawVerdict("The sliders have moved");
  });

  await recall(start, editor);
  if (!bench) showView("case");
  const { last_job: id } = start;
  const job = id === null ? null : await followJob(async () => id);
  if (!job) return;
  takeResult(job.result, machine?.start);
  await showResult(job, (source) => openCase(source, false));
}

/**
 * Goes on from before a reload. A served case with no unsaved change is read from its file again.
 * @param {Start} start
 * @param {Editor} editor
 */
async function recall({ case: source, is_file }, editor) {
  /** @type {Remembered | null} */
  const old = JSON.parse(sessionStorage.getItem(api.token) ?? "null");
  const isServed =
    is_file && old?.draft.source.name === source.name && old.draft.source.text === old.draft.kept;
  const served = { source, kept: source.text, file: is_file ? { ...source, isOurs: false } : null };
  await editor.restore(old && !isServed ? old.draft : served);
  if (old?.plan && old.plan.cooling.length === machine?.loops.length) bench?.adopt(old.plan, []);
  else if (bench)
    say(
      machine?.has_practice
        ? "The sliders start at today's practice. Press Check, or press Optimize for the fastest safe change."
        : "The sliders start halfway. Set today's practice and press Check, or press Optimize for the fastest safe plan.",
    );
  addEventListener("pagehide", () => {
    /** @type {Remembered} */
    const now = { draft: editor.draft, plan: bench?.plan ?? null };
    sessionStorage.setItem(api.token, JSON.stringify(now));
  });
}

showView("strand");
if (start) begin(start).catch(complain);
