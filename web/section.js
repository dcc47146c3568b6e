// The cross-section at one place along the strand.

import { find, part } from "./dom.js";
import { between, blend, column, paint } from "./heat.js";

const MOST_PIXELS = { width: 300, height: 140 };
/** A slab has no width in the model, so a piece of it is shown. */
const SLAB_ASPECT = 4;

/**
 * @param {Scene} scene
 * @param {Colour[]} colours
 * @param {number} position_m
 */
export function showSection(scene, colours, position_m) {
  const { strand, machine } = scene;
  const { node, share } = between(strand.position_m, position_m);
  /** @type {(before: number, after: number) => number} */
  const here = (before, after) => before + share * (after - before);
  const columns = strand.inset_m.map((_, inset) => {
    const after = column(strand, node + 1, inset);
    return column(strand, node, inset).map((before, depth) => here(before, after[depth]));
  });
  const half_m = Math.max(...strand.depth_m) / (strand.has_two_sides ? 2 : 1);
  const aspect = { slab: SLAB_ASPECT, round: 1, rectangle: Math.max(...strand.inset_m) / half_m }[
    machine.shape
  ];
  const shown = Math.min(MOST_PIXELS.height, MOST_PIXELS.width / aspect);
  const [width, height] = [shown * aspect, shown].map((size) => Math.ceil(size * devicePixelRatio));
  /** @type {(pixel: number, pixels: number) => number} From the centre, as a share of the way to the face. */
  const out = (pixel, pixels) => Math.abs((2 * pixel + 1) / pixels - 1);
  const xs = Array.from({ length: width }, (_, x) =>
    between(strand.inset_m, (1 - out(x, width)) * aspect * half_m),
  );
  const ys = Array.from({ length: height }, (_, y) =>
    between(strand.depth_m, (strand.has_two_sides ? (2 * y + 1) / height : 1 - out(y, height)) * half_m),
  );
  const image = paint(scene, colours, { width, height }, (x, y) => {
    if (machine.shape !== "round") return blend(columns, xs[x], ys[y]);
    const depth_m = (1 - Math.hypot(out(x, width), out(y, height))) * half_m;
    return depth_m < 0 ? Number.NaN : blend(columns, xs[x], between(strand.depth_m, depth_m));
  });
  const canvas = Object.assign(find("section", HTMLCanvasElement), { width, height });
  canvas.style.height = `${shown}px`;
  canvas.getContext("2d")?.putImageData(image, 0, 0);

  const lines = strand.lines.map(
    ({ name, temperature_c: at_c }) => `${name} ${here(at_c[node], at_c[node + 1]).toFixed(0)} °C`,
  );
  const shell_mm = here(strand.shell_mm[node], strand.shell_mm[node + 1]);
  const sprayed = machine.zones.find((zone) => position_m <= zone.to_m)?.name ?? "air";
  const zone = position_m <= machine.mould_end_m ? "mould" : sprayed;
  part("position-text").textContent = `${position_m.toFixed(2)} m, ${zone}`;
  part("section-text").textContent =
    `Shell ${shell_mm.toFixed(1)} of ${(1e3 * half_m).toFixed(0)} mm; ${lines.join("; ")}.`;
}
