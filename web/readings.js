// Each reading against its window, in marks and words as well as colours.

import { make, part } from "./dom.js";

/** @typedef {"holds" | "tolerated" | "broken"} Standing */

const WORDS = { holds: "✓ holds", tolerated: "▲ tolerated", broken: "✖ BROKEN" };
const TEMPERATURE = { unit: "°C", decimals: 1 };

/**
 * @param {Limit} limit
 * @param {number | null} reading
 * @param {boolean} isInUpset
 * @returns {Standing}
 */
export function standing({ min, max, upset_tolerance }, reading, isInUpset) {
  const value = reading ?? Infinity;
  const beyond = Math.max(min === null ? 0 : min - value, max === null ? 0 : value - max);
  if (beyond <= 0) return "holds";
  return isInUpset && beyond <= (upset_tolerance ?? Infinity) ? "tolerated" : "broken";
}

/**
 * @param {number | null} reading
 * @param {{ unit: string, decimals: number }} quantity
 */
const inWords = (reading, { unit, decimals }) =>
  reading === null ? "past the exit" : `${reading.toFixed(decimals)} ${unit}`;

/**
 * @param {Limit} limit
 * @param {number | null} reading
 */
function gauge({ min, max, target, unit }, reading) {
  const anchor = min ?? max ?? target ?? 0;
  const span =
    (min !== null && max !== null && max - min) || (unit === "°C" ? 150 : Math.abs(anchor) / 2) || 1;
  const low = min ?? (max === null ? anchor - span / 2 : max - span);
  /** @param {number} value */
  const percent = (value) => Math.min(100, Math.max(0, 20 + (60 * (value - low)) / span));
  const [window, needle] = ["window", "needle"].map((className) => make("div", { className }));
  window.style.left = `${percent(min ?? (max === null ? anchor : -Infinity))}%`;
  window.style.right = `${100 - percent(max ?? (min === null ? anchor : Infinity))}%`;
  needle.style.left = `${percent(reading ?? Infinity)}%`;
  return make("div", { className: "gauge", ariaHidden: "true" }, window, needle);
}

/**
 * @param {Machine} machine
 * @param {(number | null)[]} readings Per limit, then per sensor.
 * @param {boolean} isInUpset
 */
export function showReadings({ limits, sensors, note }, readings, isInUpset) {
  const standings = limits.map((limit, index) => standing(limit, readings[index], isInUpset));
  const ofLimits = limits.map((limit, index) =>
    make(
      "tr",
      {},
      make(
        "th",
        { scope: "row", title: limit.place },
        limit.name,
        make("span", { className: "hint" }, `${limit.kind}: ${limit.window}`),
      ),
      make("td", {}, gauge(limit, readings[index])),
      make(
        "td",
        { className: "number" },
        make("div", {}, inWords(readings[index], limit)),
        make("div", { className: standings[index] }, WORDS[standings[index]]),
      ),
    ),
  );
  const ofSensors = sensors.map((name, index) =>
    make(
      "tr",
      {},
      make("th", { scope: "row", colSpan: 2 }, name),
      make("td", { className: "number" }, inWords(readings[limits.length + index], TEMPERATURE)),
    ),
  );
  const notes = note
    ? [make("tr", {}, make("td", { colSpan: 3 }, make("span", { className: "hint" }, note)))]
    : [];
  part("readings").replaceChildren(...ofLimits, ...notes, ...ofSensors);
  const broken = standings.filter((state) => state === "broken").length;
  const sound = isInUpset ? "✓ all within their tolerances" : "✓ every limit holds";
  Object.assign(part("verdict"), {
    className: broken ? "broken" : "holds",
    textContent: broken ? `✖ ${broken} of ${limits.length} broken` : sound,
  });
}
