// Temperatures as pixels, with the solidus and the liquidus as lines.

/** @type {Colour} */
const SOLIDUS = [30, 30, 30];
/** @type {Colour} */
const LIQUIDUS = [0, 114, 178];
const DASH_PIXELS = 7;

/** @typedef {{ node: number, share: number }} Between */

/**
 * Where a value lies among rising nodes, of which there may be only one.
 * @param {number[]} nodes
 * @param {number} at
 * @returns {Between}
 */
export function between(nodes, at) {
  let node = 0;
  while (node + 2 < nodes.length && nodes[node + 1] < at) node++;
  const share = (at - nodes[node]) / (nodes[node + 1] - nodes[node]);
  return { node, share: Math.min(1, Math.max(0, share || 0)) };
}

/**
 * The temperatures by depth at one station and one inset.
 * @param {Strand} strand
 * @param {number} station
 * @param {number} inset By default, the middle of the wide face.
 */
export function column({ temperature_c, inset_m, depth_m }, station, inset = inset_m.length - 1) {
  const start = (station * inset_m.length + inset) * depth_m.length;
  return temperature_c.slice(start, start + depth_m.length);
}

/**
 * @param {number[][]} columns
 * @param {Between} x
 * @param {Between} y
 */
export function blend(columns, x, y) {
  const left = columns[x.node];
  const right = columns[x.node + 1] ?? left;
  const top = left[y.node] + x.share * (right[y.node] - left[y.node]);
  const bottom = left[y.node + 1] + x.share * (right[y.node + 1] - left[y.node + 1]);
  return top + y.share * (bottom - top);
}

/**
 * @param {Scene} scene
 * @param {Colour[]} colours
 * @param {{ width: number, height: number }} size In pixels.
 * @param {(x: number, y: number) => number} temperatureAt NaN where there is no steel.
 */
export function paint({ machine, cold_c }, colours, { width, height }, temperatureAt) {
  const image = new ImageData(width, height);
  const { solidus_c, liquidus_c, pour_c } = machine;
  const phases = new Uint8Array(width * height);
  const top = colours.length - 1;
  /** @type {(pixel: number, colour: Colour) => void} */
  const put = (pixel, colour) => {
    image.data[4 * pixel] = colour[0];
    image.data[4 * pixel + 1] = colour[1];
    image.data[4 * pixel + 2] = colour[2];
    image.data[4 * pixel + 3] = 255;
  };
  for (let y = 0, pixel = 0; y < height; y++) {
    for (let x = 0; x < width; x++, pixel++) {
      const at_c = temperatureAt(x, y);
      if (Number.isNaN(at_c)) continue;
      phases[pixel] = 1 + Number(at_c > solidus_c) + Number(at_c > liquidus_c);
      put(
        pixel,
        colours[Math.min(top, Math.max(0, Math.round((top * (at_c - cold_c)) / (pour_c - cold_c))))],
      );
    }
  }
  const thickness = Math.round(1.5 * devicePixelRatio);
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const pixel = y * width + x;
      const phase = phases[pixel];
      const left = (x >= thickness && phases[pixel - thickness]) || phase;
      const above = phases[pixel - thickness * width] || phase;
      if (!phase || (left === phase && above === phase)) continue;
      if (Math.min(phase, left, above) === 1) put(pixel, SOLIDUS);
      else if (Math.floor((x + y) / (DASH_PIXELS * devicePixelRatio)) % 2) put(pixel, LIQUIDUS);
    }
  }
  return image;
}
