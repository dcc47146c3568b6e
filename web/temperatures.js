// The surface and the centre along the strand, against their windows.

import { alongStrand, axis, box, chart, upright, WINDOW } from "./chart.js";
import { part } from "./dom.js";

/** Each has its own dashes too, for those who cannot tell the colours apart. */
const LOOKS = [
  { stroke: "#d55e00", dash: [9, 4] },
  { stroke: "#0072b2", dash: [] },
  { stroke: "#b05c8a", dash: [2, 3] },
  { stroke: "#a87400", dash: [9, 3, 2, 3] },
  { stroke: "#555555", dash: [4, 4] },
  { stroke: "#3a93c6", dash: [14, 3, 2, 3, 2, 3] },
];

/**
 * @param {Strand} strand
 * @returns {uPlot.AlignedData}
 */
const dataOf = (strand) => [strand.position_m, ...strand.lines.map((line) => line.temperature_c)];

/**
 * @param {Scene} first
 * @param {(position_m: number) => void} point
 */
export function temperatureChart(first, point) {
  let { cold_c } = first;
  const { machine, strand } = first;
  const along = alongStrand(machine, point);
  /** @param {number} line */
  const look = (line) => LOOKS[line % LOOKS.length];
  /** @param {uPlot} plot */
  const drawWindows = (plot) => {
    for (const zone of machine.zones)
      for (const at_m of [zone.from_m, zone.to_m]) upright(plot, at_m, "#ddd");
    for (const limit of machine.limits) {
      const line = strand.lines.findIndex((candidate) => candidate.name === limit.line);
      if (line < 0 || !limit.along_m) continue;
      const { stroke, dash } = limit.line === "surface" ? { stroke: WINDOW, dash: [] } : look(line);
      if (limit.min !== null || limit.max !== null)
        box(plot, limit.along_m, limit, { stroke, dash, fill: `${stroke}22` });
      if (limit.target !== null)
        box(plot, limit.along_m, { min: limit.target, max: limit.target }, { stroke });
    }
  };
  /** @type {uPlot.Series[]} */
  const series = strand.lines.map(({ name }, line) => ({
    label: name,
    width: 2,
    stroke: look(line).stroke,
    dash: look(line).dash.map((length) => length * devicePixelRatio),
    points: { show: false },
    value: (_, at_c) => (at_c === null ? "" : `${at_c.toFixed(0)} °C`),
  }));
  const plot = chart(
    part("temperatures"),
    {
      height: 270,
      padding: [4, 10, 0, 0],
      cursor: along.cursor,
      legend: { markers: { dash: (_, index) => ["dashed", "solid", "dotted"][index - 1] ?? "dashed" } },
      scales: { x: along.scale, y: { range: () => [cold_c, machine.pour_c + 20] } },
      axes: [along.axis, axis({ label: "temperature (°C)", size: 38 })],
      series: [
        { label: "at", value: (_, at_m) => (at_m === null ? "the pointer" : `${at_m.toFixed(2)} m`) },
        ...series,
      ],
      hooks: { ready: [along.follow], drawAxes: [drawWindows] },
    },
    dataOf(strand),
  );
  return {
    destroy: () => plot.destroy(),
    /** @param {Scene} scene */
    show(scene) {
      cold_c = scene.cold_c;
      plot.setData(dataOf(scene.strand));
    },
  };
}
