// The temperature field along the strand, under its zones.

import { alongStrand, axis, chart, INK, upright } from "./chart.js";
import { find, part } from "./dom.js";
import { between, blend, column, paint } from "./heat.js";

const STRIP_PIXELS = 20;

/**
 * @param {Scene} first
 * @param {Colour[]} colours
 * @param {(position_m: number) => void} point
 */
export function fieldChart(first, colours, point) {
  let scene = first;
  const { machine } = first;
  const label = first.strand.has_two_sides ? "from the inner face (mm)" : "depth (mm)";
  const along = alongStrand(machine, point);
  const plot = chart(
    part("field"),
    {
      height: 220,
      padding: [STRIP_PIXELS + 2, 10, 0, 0],
      cursor: along.cursor,
      scales: { x: along.scale, y: { dir: -1, range: [0, 1e3 * Math.max(...first.strand.depth_m)] } },
      axes: [along.axis, axis({ label, size: 38, grid: { show: false } })],
      series: [{}, { paths: () => null, points: { show: false } }],
      hooks: {
        ready: [along.follow],
        draw: [(plot) => drawField(plot, scene, colours), (plot) => drawZones(plot, scene)],
      },
    },
    [first.strand.position_m, first.strand.shell_mm],
  );
  const scale = new ImageData(
    new Uint8ClampedArray(colours.flatMap((colour) => [...colour, 255])),
    colours.length,
  );
  find("scale", HTMLCanvasElement).getContext("2d")?.putImageData(scale, 0, 0);
  part("hot").textContent = `${machine.pour_c.toFixed(0)} °C`;
  part("solidus").textContent = `solidus, ${machine.solidus_c.toFixed(0)} °C`;
  part("liquidus").textContent = `liquidus, ${machine.liquidus_c.toFixed(0)} °C`;
  return {
    destroy: () => plot.destroy(),
    /** @param {Scene} next */
    show(next) {
      scene = next;
      part("cold").textContent = String(scene.cold_c);
      plot.setData([scene.strand.position_m, scene.strand.shell_mm]);
    },
  };
}

/**
 * @param {uPlot} plot
 * @param {Scene} scene
 * @param {Colour[]} colours
 */
function drawField({ ctx, bbox }, scene, colours) {
  const { strand, machine } = scene;
  const [width, height] = [bbox.width, bbox.height].map((size) => Math.max(1, Math.round(size)));
  const deepest_m = Math.max(...strand.depth_m);
  const columns = strand.position_m.map((_, station) => column(strand, station));
  const xs = Array.from({ length: width }, (_, x) =>
    between(strand.position_m, ((x + 0.5) / width) * machine.length_m),
  );
  const ys = Array.from({ length: height }, (_, y) =>
    between(strand.depth_m, ((y + 0.5) / height) * deepest_m),
  );
  const image = paint(scene, colours, { width, height }, (x, y) => blend(columns, xs[x], ys[y]));
  ctx.putImageData(image, Math.round(bbox.left), Math.round(bbox.top));
}

/**
 * A zone too short for its name shows the start of it.
 * @param {uPlot} plot
 * @param {Scene} scene
 */
function drawZones(plot, { machine, failure }) {
  const { ctx: pen, bbox } = plot;
  const height = STRIP_PIXELS * devicePixelRatio;
  const zones = machine.zones.map(({ name, from_m, to_m }, index) => {
    const fault = failure?.zone_faults[index];
    const names = fault
      ? [`✖ ${name} ${fault}`, `✖ ${name}`, "✖"]
      : [name, ...[...name].map((_, cut) => `${name.slice(0, -cut - 1)}…`).slice(0, -1)];
    return { names, from_m, to_m, isFailed: Boolean(fault) };
  });
  const strips = [
    { names: ["mould", "M"], from_m: 0, to_m: machine.mould_end_m, isFailed: false },
    ...zones,
    {
      names: ["air"],
      from_m: zones.at(-1)?.to_m ?? machine.mould_end_m,
      to_m: machine.length_m,
      isFailed: false,
    },
  ];
  for (const [index, { names, from_m, to_m, isFailed }] of strips.entries()) {
    const [left, right] = [from_m, to_m].map((at_m) => plot.valToPos(at_m, "x", true));
    upright(plot, to_m, "#ffffff70");
    pen.save();
    pen.fillStyle = isFailed ? "#f6c5b5" : ["#e0e0e0", "#f2f2f2"][index % 2];
    pen.fillRect(left, bbox.top - height, right - left, height);
    const font = `${11 * devicePixelRatio}px system-ui, sans-serif`;
    Object.assign(pen, { fillStyle: INK, font, textAlign: "center", textBaseline: "middle" });
    const name = names.find((candidate) => pen.measureText(candidate).width < right - left - 2);
    pen.fillText(name ?? "", (left + right) / 2, bbox.top - height / 2);
    pen.restore();
  }
}
