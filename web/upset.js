// Each limit's reading from a failure until the strand has settled.

import { axis, box, chart, upright, WINDOW } from "./chart.js";
import { make, part } from "./dom.js";
import { standing } from "./readings.js";

const MOST_CHARTS = 24;

/**
 * @param {Machine} machine
 * @param {Trace} trace
 * @param {(row: number) => void} pick
 */
export function upsetCharts(machine, trace, pick) {
  const minutes = trace.time_s.map((time_s) => time_s / 60);
  /** @type {[number, number]} */
  const all = [0, Math.max(...minutes)];
  /** @type {number | null} */
  let marked = null;
  const limits = machine.limits.slice(0, MOST_CHARTS);
  const holders = limits.map(() => make("div"));
  const heading = (/** @type {Limit} */ limit, /** @type {number} */ index) => {
    // The last row has settled, where no tolerance applies.
    const settled = trace.readings[index][minutes.length - 1];
    const breaks = trace.passes_tolerance[index] || standing(limit, settled, false) === "broken";
    const text = `${breaks ? "✖" : "✓"} ${limit.name} (${limit.unit})`;
    return make("p", { className: `hint ${breaks ? "broken" : ""}`, title: limit.place }, text);
  };
  part("upset-charts").replaceChildren(
    ...limits.map((limit, index) => make("div", {}, heading(limit, index), holders[index])),
  );
  const plots = limits.map((limit, index) => {
    const { min, max, upset_tolerance: by } = limit;
    const widened = {
      min: min === null ? null : min - (by ?? 0),
      max: max === null ? null : max + (by ?? 0),
    };
    const bounds = [widened.min, widened.max].filter((bound) => bound !== null);
    /** @param {uPlot} plot */
    const drawWindow = (plot) => {
      if (bounds.length) box(plot, all, limit, { stroke: WINDOW, fill: `${WINDOW}22` });
      if (by) box(plot, all, widened, { stroke: WINDOW, dash: [4, 3] });
    };
    /** @param {uPlot} plot */
    const listen = (plot) => plot.over.addEventListener("click", () => pick(plot.cursor.idx ?? 0));
    return chart(
      holders[index],
      {
        height: 110,
        padding: [6, 10, 0, 0],
        scales: {
          x: { time: false, range: all },
          y: {
            range: (_, low, high) =>
              uPlot.rangeNum(Math.min(low, ...bounds), Math.max(high, ...bounds), 0.1, true),
          },
        },
        axes: [axis({ size: 20, space: 35 }), axis({ size: 38, space: 22 })],
        series: [{}, { stroke: "#0072b2", width: 2, points: { show: false } }],
        hooks: {
          ready: [listen],
          drawAxes: [drawWindow],
          draw: [(plot) => marked !== null && upright(plot, minutes[marked])],
        },
      },
      [minutes, trace.readings[index]],
    );
  });
  return {
    destroy() {
      for (const plot of plots) plot.destroy();
      part("upset-charts").replaceChildren();
    },
    /** @param {number | null} row */
    mark(row) {
      if (row === marked) return;
      marked = row;
      for (const plot of plots) plot.redraw(false);
    },
  };
}
