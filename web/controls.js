// A slider and a number field for the speed and for each loop.

import { make, part } from "./dom.js";

/** @param {Setting} setting */
const listOf = (setting) => [setting.speed_m_per_min, ...setting.cooling];

/**
 * @param {Machine} machine
 * @param {(setting: Setting) => void} change
 */
export function controls(machine, change) {
  /** @type {number[]} */
  let values = [];
  const rows = [machine.speed, ...machine.loops].map(({ name, unit, min, max }, index) => {
    const decimals = Math.max(0, 2 - Math.floor(Math.log10(max - min || 1)));
    const field = make("input", { type: "number", step: `${10 ** -decimals}`, id: `control-${index}` });
    const slider = make("input", {
      type: "range",
      step: "any",
      min: `${min}`,
      max: `${max}`,
      ariaLabel: `${name}, ${unit}`,
    });
    const was = make("span", { className: "hint was" });
    /** @param {number} value */
    const set = (value) => {
      field.ariaInvalid = String(!Number.isFinite(value));
      if (!Number.isFinite(value)) return;
      values[index] = value;
      change({ speed_m_per_min: values[0], cooling: values.slice(1) });
    };
    slider.addEventListener("input", () =>
      set(Math.min(max, Math.max(min, Number(slider.valueAsNumber.toFixed(decimals))))),
    );
    // An English browser would drop a decimal comma, and make 8 of 0,8.
    field.addEventListener("beforeinput", (event) => {
      if (!event.data?.includes(",")) return;
      event.preventDefault();
      document.execCommand("insertText", false, event.data.replace(",", "."));
    });
    field.addEventListener("blur", () =>
      Object.assign(field, { value: `${values[index]}`, ariaInvalid: "false" }),
    );
    field.addEventListener("input", () => set(field.valueAsNumber));
    const label = make("label", { htmlFor: field.id }, `${name} `, make("span", { className: "hint" }, unit));
    return {
      field,
      slider,
      was,
      isFixed: min === max,
      element: make("div", { className: "control" }, label, field, slider, was),
    };
  });
  part("controls").replaceChildren(...rows.map((row) => row.element));

  /**
   * @param {Setting} setting
   * @param {Setting} plan
   * @param {Failure | null} failure
   */
  return (setting, plan, failure) => {
    values = listOf(setting);
    const planned = listOf(plan);
    part("controls").classList.toggle("responding", failure !== null);
    part("controls-title").textContent = failure ? `Response, after ${failure.reaction_s} s` : "Plan";
    for (const [index, { field, slider, was, isFixed }] of rows.entries()) {
      const isStuck = failure?.stuck[index - 1] ?? false;
      // What is being typed, such as "1.", must not be tidied under the user's fingers.
      if (field.valueAsNumber !== values[index])
        Object.assign(field, { value: `${values[index]}`, ariaInvalid: "false" });
      slider.value = `${values[index]}`;
      field.disabled = slider.disabled = isFixed || isStuck;
      was.textContent = isStuck ? "stuck" : values[index] === planned[index] ? "" : `was ${planned[index]}`;
    }
  };
}
