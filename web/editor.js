// The case's text: edited, checked as it is typed, and saved.

import * as api from "./api.js";
import { complain, download, find, make, messageOf, onPress, part, say } from "./dom.js";
import { latest } from "./latest.js";
import { showView } from "./tabs.js";

const TYPING_PAUSE_MS = 300;

const text = find("text", HTMLTextAreaElement);
const name = find("case-name", HTMLInputElement);
const presets = find("preset", HTMLSelectElement);

/** @param {string} text As the editor will have it. */
const withLineFeeds = (text) => text.replaceAll("\r\n", "\n");

export class Editor {
  /** The text as it was last opened or saved. */
  #kept = "";
  /** @type {string[]} Uploads that the case names. */
  #needs = [];
  /** @type {number | null} */
  #faultyLine = null;
  /** @type {Draft["file"]} */
  #file = null;
  #pause = 0;
  #folder;
  #accept;
  #check = latest(() => this.#read(), part("editor"), complain);

  /**
   * @param {Start} start
   * @param {(source: Source, machine: Machine | null) => void} accept Gets no machine for a case with an error.
   */
  constructor(start, accept) {
    this.#folder = start.folder;
    this.#accept = accept;
    presets.replaceChildren(...start.presets.map((preset) => new Option(preset.name.replace(".toml", ""))));
    text.addEventListener("input", () => {
      this.#layOut();
      clearTimeout(this.#pause);
      this.#pause = setTimeout(() => this.check(), TYPING_PAUSE_MS);
    });
    presets.selectedIndex = Math.max(
      0,
      start.presets.findIndex((preset) => preset.name === start.case.name),
    );
    addEventListener("keydown", (event) => {
      if (event.key !== "s" || !(event.ctrlKey || event.metaKey)) return;
      event.preventDefault();
      part("save").click();
    });
    addEventListener("beforeunload", (event) => text.value !== this.#kept && event.preventDefault());
    onPress(part("load-preset"), () => this.open(start.presets[presets.selectedIndex]));
    onPress(part("save"), () => this.#save());
    onPress(part("download-case"), () => download(name.value, new Blob([text.value])));
    onPress(part("go-to-line"), () => this.#goToFault());
  }

  /** @returns {Source} */
  get source() {
    return { name: name.value.trim(), text: text.value };
  }

  /** @returns {Draft} */
  get draft() {
    return { source: this.source, kept: this.#kept, file: this.#file };
  }

  /** @param {Draft} draft */
  restore({ source, kept, file }) {
    name.value = source.name;
    text.value = source.text;
    this.#kept = withLineFeeds(kept);
    this.#file = file && { ...file, text: withLineFeeds(file.text) };
    this.#layOut();
    return this.check();
  }

  /** Whether a pause in the typing is still awaited. */
  get isBehind() {
    return this.#pause !== 0;
  }

  check() {
    clearTimeout(this.#pause);
    this.#pause = 0;
    return this.#check();
  }

  /**
   * @param {Source} source
   * @param {boolean} isKept Whether the text can be had again.
   * @returns {Promise<boolean>} False if the user would rather keep what is there.
   */
  async open(source, isKept = true) {
    if (text.value !== this.#kept && !confirm("The case has changes that are not saved. Drop them?"))
      return false;
    await this.restore({ source, kept: isKept ? source.text : "", file: this.#file });
    return true;
  }

  #layOut() {
    const lines = text.value.split("\n");
    text.rows = lines.length + 8;
    part("gutter").textContent = lines
      .map((_, index) => `${index + 1 === this.#faultyLine ? "✖ " : ""}${index + 1}`)
      .join("\n");
    part("saved").textContent =
      `${text.value === this.#kept ? "" : "Changed, and not saved. "}Saves to ${this.#folder}`;
  }

  async #read() {
    const { source } = this;
    try {
      const machine = await api.readCase(source);
      if (source.text !== text.value) return;
      this.#needs = machine.uploads;
      this.#annotate(machine.warnings, "warning");
      this.#accept(source, machine);
    } catch (error) {
      const line = error instanceof api.Refusal ? error.line : null;
      if (source.text !== text.value) return;
      this.#annotate([{ message: messageOf(error), line }], "error");
      this.#accept(source, null);
    }
  }

  /**
   * @param {Note[]} notes
   * @param {"warning" | "error"} kind
   */
  #annotate(notes, kind) {
    const isBroken = kind === "error";
    const atLine = (/** @type {Note} */ { message, line }) => {
      if (line === null) return [];
      const stripe = make("div", {}, make("p", { className: kind }, message));
      stripe.style.top = `calc(${line - 1} * var(--line))`;
      return [stripe];
    };
    part("notes").replaceChildren(...notes.flatMap(atLine));
    Object.assign(part("case-state"), {
      className: notes.length ? kind : "holds",
      textContent: notes.map((note) => note.message.split("\n")[0]).join("\n") || "✓ The case is sound.",
    });
    part("case-tab").textContent = notes.length ? `Case ${isBroken ? "✖" : "▲"}` : "Case";
    this.#faultyLine = isBroken ? notes[0].line : null;
    Object.assign(part("go-to-line"), {
      hidden: this.#faultyLine === null,
      textContent: `Go to line ${this.#faultyLine}`,
    });
    Object.assign(part("stale"), {
      hidden: !isBroken,
      textContent: "The case has an error, shown under Case. These pictures do not follow it.",
    });
    text.ariaInvalid = String(isBroken);
    this.#layOut();
  }

  #goToFault() {
    const lines = text.value.split("\n").slice(0, this.#faultyLine ?? 1);
    const end = lines.join("\n").length;
    showView("case");
    text.focus({ preventScroll: true });
    text.setSelectionRange(end, end);
    part("notes").firstElementChild?.scrollIntoView({ block: "center" });
  }

  async #save() {
    if (/^[^.]+$/.test(name.value.trim())) name.value = `${name.value.trim()}.toml`;
    const { source } = this;
    const file = this.#file?.name === source.name ? this.#file : null;
    const path = await api
      .save(source, file?.text ?? null, file?.isOurs ? "known" : "nothing")
      .catch((error) => {
        if (!(error instanceof api.Refusal && error.status === 409)) throw error;
        return confirm(`${error.message}. Overwrite it?`) ? api.save(source, null, "anything") : null;
      });
    if (path === null) return say("Not saved.");
    this.#kept = source.text;
    this.#file = { ...source, isOurs: true };
    this.#layOut();
    if (this.#needs.length)
      say(
        `Saved ${path}. It names ${this.#needs.join(", ")}, which you uploaded: see that it is there too.`,
        "warning",
      );
    else say(`Saved ${path}.`);
  }
}
