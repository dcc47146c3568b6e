// The strand's view: what is set and shown, and the requests that keep the pictures in step with it.

import * as api from "./api.js";
import { controls } from "./controls.js";
import { find, make, messageOf, onPress, part } from "./dom.js";
import { fieldChart } from "./field.js";
import { latest } from "./latest.js";
import { showReadings } from "./readings.js";
import { showSection } from "./section.js";
import { temperatureChart } from "./temperatures.js";
import { upsetCharts } from "./upset.js";

const VERDICTS = {
  no_action: "no action",
  respond: "respond",
  downgrade: "downgrade",
  stop: "STOP CASTING",
  no_safe_response: "NO SAFE RESPONSE",
  unknown: "unknown",
};
const FOUND = {
  no_action: "The plan survives this with no action.",
  respond: "This response keeps every limit.",
  downgrade: "This response keeps the safety limits, but the steel is downgraded.",
  stop: "No response is safe, so casting must stop. This is what happens if nobody acts.",
  no_safe_response: "No response is safe. This one comes nearest.",
  unknown: "No safe response was found, but there may be one.",
};
/** The colours keep their meaning as a slider moves, unless the strand gets colder than this. */
const USUAL_COLD_C = 700;

const failures = find("failure", HTMLSelectElement);
const time = find("time", HTMLInputElement);
const position = find("position", HTMLInputElement);

/** @param {number} time_s */
const clock = (time_s) => (time_s < 120 ? `${time_s.toFixed(0)} s` : `${(time_s / 60).toFixed(1)} min`);

export class Bench {
  /** @type {Failure | null} */
  #failure = null;
  /** @type {Setting | null} Null if nobody acts. */
  #response = null;
  /** @type {Remedy[]} What a job found for this very plan. */
  #remedies = [];
  /** @type {Trace | null} */
  #trace = null;
  /** @type {number | null} Of the trace. Null is the settled strand. */
  #row = null;
  /** @type {Scene | null} */
  #scene = null;
  /** @type {{ show(scene: Scene): void, destroy(): void }[]} */
  #charts = [];
  /** @type {ReturnType<typeof upsetCharts> | null} */
  #upset = null;
  #colours;
  #source;
  #machine;
  #showControls;
  #moved;
  #drawStrand = latest(
    (signal) => this.#askStrand(signal),
    part("field"),
    (error) => this.#fail(error),
  );
  #drawTrace = latest(
    (signal) => this.#askTrace(signal),
    part("upset"),
    (error) => this.#fail(error),
  );

  /**
   * @param {Colour[]} colours
   * @param {Source} source
   * @param {Machine} machine
   * @param {() => void} moved Hears that the user has changed the plan.
   */
  constructor(colours, source, machine, moved) {
    this.#moved = moved;
    this.#colours = colours;
    this.#source = source;
    this.#machine = machine;
    this.#showControls = controls(machine, (setting) => this.#move(setting));
    this.plan = machine.start;
    failures.addEventListener("change", () => this.#pick(failures.selectedIndex - 1));
    time.addEventListener("input", () => this.#scrub(time.valueAsNumber));
    position.addEventListener("input", () => this.#point(position.valueAsNumber));
    onPress(part("idle"), () => this.#respond(null));
    onPress(part("found"), () => this.#respond(this.#remedy()?.setting ?? null));
    this.load(source, machine);
    position.value = `${machine.length_m / 4}`;
  }

  /**
   * The sliders stay where they are through an edit that keeps the loops, or renames one.
   * @param {Source} source
   * @param {Machine} machine
   */
  load(source, machine) {
    this.#source = source;
    if (this.#scene && machine.fingerprint === this.#machine.fingerprint) return;
    const before = this.#machine.loops;
    const isAlike =
      before.length === machine.loops.length &&
      machine.loops.every((loop, index) => loop.unit === before[index].unit);
    if (!isAlike || machine.loops.filter((loop, index) => loop.name !== before[index].name).length > 1)
      this.plan = machine.start;
    const cooling = machine.loops.map(({ min, max }, index) =>
      min === max ? min : this.plan.cooling[index],
    );
    this.#machine = machine;
    this.#showControls = controls(machine, (setting) => this.#move(setting));
    position.max = `${machine.length_m}`;
    this.adopt({ ...this.plan, cooling }, []);
  }

  /**
   * @param {Setting} plan
   * @param {Remedy[]} remedies
   */
  adopt(plan, remedies) {
    this.plan = plan;
    this.#remedies = remedies;
    this.#listFailures();
    this.#pick(this.#machine.failures.findIndex((failure) => failure.name === this.#failure?.name));
  }

  #listFailures() {
    const verdicts = new Map(
      this.#remedies.map((remedy) => [remedy.failure, `: ${VERDICTS[remedy.verdict]}`]),
    );
    const names = this.#machine.failures.map(({ name }) => name + (verdicts.get(name) ?? ""));
    failures.replaceChildren(...["Normal casting", ...names].map((label) => new Option(label)));
  }

  #remedy() {
    return this.#remedies.find((remedy) => remedy.failure === this.#failure?.name);
  }

  /** @param {number} index Of a failure, or -1. */
  #pick(index) {
    failures.selectedIndex = index + 1;
    this.#failure = this.#machine.failures[index] ?? null;
    this.#trace = this.#row = null;
    this.#upset?.destroy();
    this.#upset = null;
    part("moment").hidden = part("upset").hidden = !this.#failure;
    this.#showTime();
    this.#respond(this.#remedy()?.setting ?? null);
  }

  /** @param {Setting} setting */
  #move(setting) {
    if (this.#failure) return this.#respond(setting);
    this.plan = setting;
    this.#moved();
    if (this.#remedies.splice(0).length) this.#listFailures();
    this.#respond(null);
  }

  /** @param {Setting | null} response */
  #respond(response) {
    this.#response = response;
    const remedy = this.#remedy();
    find("found", HTMLButtonElement).disabled = !remedy;
    const whose =
      response === remedy?.setting ? FOUND[remedy.verdict] : response ? "Your own response." : "Nobody acts.";
    part("remedy").textContent = remedy ? whose : `${whose} Check finds a response for this plan.`;
    this.#showControls(response ?? this.plan, this.plan, this.#failure);
    // In an upset the moment's readings come from the trace, so the strand follows that.
    if (this.#row === null) this.#drawStrand();
    this.#drawTrace();
  }

  /** @param {number} row */
  #scrub(row) {
    this.#row = row < (this.#trace?.time_s.length ?? 0) ? row : null;
    this.#showTime();
    this.#drawStrand();
  }

  #showTime() {
    const rows = this.#trace?.time_s ?? [];
    const text = this.#row === null ? "settled" : clock(rows[this.#row]);
    Object.assign(time, { max: `${rows.length || 1}`, ariaValueText: text });
    time.value = `${this.#row ?? time.max}`;
    part("time-text").textContent = text;
    this.#upset?.mark(this.#row);
  }

  /** @param {number} position_m */
  #point(position_m) {
    position.value = `${position_m}`;
    if (this.#scene) showSection(this.#scene, this.#colours, position.valueAsNumber);
  }

  /** @returns {api.Ask} */
  #ask() {
    const time_s = this.#row === null ? null : (this.#trace?.time_s[this.#row] ?? null);
    return {
      case: this.#source,
      plan: this.plan,
      failure: this.#failure?.name ?? null,
      response: this.#response,
      time_s,
    };
  }

  /** @param {AbortSignal} signal */
  async #askTrace(signal) {
    const [machine, failure] = [this.#machine, this.#failure];
    if (!failure) return;
    const trace = await api.trace(this.#ask(), signal);
    if (failure !== this.#failure) return;
    this.#trace = trace;
    this.#upset?.destroy();
    this.#upset = upsetCharts(machine, trace, (row) => this.#scrub(row));
    if (this.#row === null) this.#showTime();
    else this.#scrub(this.#row);
  }

  /** @param {AbortSignal} signal */
  async #askStrand(signal) {
    const [machine, failure, ask, row] = [this.#machine, this.#failure, this.#ask(), this.#row];
    const moment = row === null ? null : this.#trace?.readings.map((readings) => readings[row]);
    const strand = await api.strand(ask, signal);
    if (machine !== this.#machine || failure !== this.#failure) return;
    if (failure && !this.#response) this.#showControls(strand.setting, this.plan, failure);
    const coldest_c = strand.temperature_c.reduce((least, celsius) => Math.min(least, celsius), USUAL_COLD_C);
    this.#draw({ machine, failure, strand, cold_c: 100 * Math.floor(coldest_c / 100) });

    showReadings(machine, moment ?? strand.readings, Boolean(moment));
    const when = ask.time_s === null ? "settled" : clock(ask.time_s);
    const speed = `at ${Number(strand.speed_m_per_min.toFixed(3))} m/min`;
    part("caption").textContent = failure ? `${speed}, ${when} after ${failure.name}` : speed;
    const water = strand.total_water_l_min;
    part("water").textContent = water === null ? "" : `${water.toFixed(0)} L/min set in all`;
    notify(strand.warnings, "warning");
  }

  /** @param {Scene} scene */
  #draw(scene) {
    if (scene.machine !== this.#scene?.machine) {
      for (const chart of this.#charts) chart.destroy();
      const point = (/** @type {number} */ at_m) => this.#point(at_m);
      this.#charts = [fieldChart(scene, this.#colours, point), temperatureChart(scene, point)];
    }
    this.#scene = scene;
    for (const chart of this.#charts) chart.show(scene);
    this.#point(position.valueAsNumber);
  }

  /** @param {unknown} error */
  #fail(error) {
    part("verdict").textContent = "";
    part("readings").replaceChildren();
    notify([`${messageOf(error)}\nThe pictures are still those of the setting before.`], "error");
  }
}

/**
 * @param {string[]} messages
 * @param {"warning" | "error"} kind
 */
function notify(messages, kind) {
  part("strand-notes").replaceChildren(...messages.map((message) => make("p", { className: kind }, message)));
}
