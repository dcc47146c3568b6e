// What the charts share.

export const INK = "#1e1e1e";
export const WINDOW = "#006b4e";
const FONT = "11px system-ui, sans-serif";

/**
 * @param {uPlot.Axis} overrides
 * @returns {uPlot.Axis}
 */
export const axis = (overrides) => ({
  font: FONT,
  labelFont: FONT,
  labelSize: 14,
  gap: 2,
  ticks: { size: 4 },
  values: (_, ticks) => ticks.map(String),
  ...overrides,
});

/**
 * A chart that keeps to its holder's width.
 * @param {HTMLElement} holder
 * @param {Omit<uPlot.Options, "width">} options
 * @param {uPlot.AlignedData} data
 */
export function chart(holder, options, data) {
  const cursor = { y: false, drag: { x: false, y: false }, points: { show: false }, ...options.cursor };
  const plot = new uPlot(
    { legend: { show: false }, ...options, cursor, width: holder.clientWidth || 600 },
    data,
    holder,
  );
  const observer = new ResizeObserver(() => {
    const width = holder.clientWidth;
    if (width && width !== plot.width) plot.setSize({ width, height: options.height });
  });
  observer.observe(holder);
  plot.hooks.destroy = [() => observer.disconnect()];
  return plot;
}

/**
 * Draws within the axes, and leaves the canvas's settings as they were.
 * @param {uPlot} plot
 * @param {(pen: CanvasRenderingContext2D) => void} draw
 */
export function within({ ctx, bbox }, draw) {
  ctx.save();
  ctx.beginPath();
  ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
  ctx.clip();
  ctx.lineWidth = devicePixelRatio;
  ctx.setLineDash([]);
  draw(ctx);
  ctx.restore();
}

/**
 * A window between two values of x. A side with no bound is open.
 * @param {uPlot} plot
 * @param {[number, number]} along
 * @param {Pick<Limit, "min" | "max">} bounds
 * @param {{ stroke: string, fill?: string, dash?: number[] }} look
 */
export function box(plot, along, { min, max }, { stroke, fill = "transparent", dash = [] }) {
  const { top, height } = plot.bbox;
  const overhang = along[0] === along[1] ? 4 * devicePixelRatio : 0;
  const [left, right] = along.map((at, end) => plot.valToPos(at, "x", true) + (end ? overhang : -overhang));
  const high = max === null ? top - 9 : plot.valToPos(max, "y", true);
  const low = min === null ? top + height + 9 : plot.valToPos(min, "y", true);
  within(plot, (pen) => {
    Object.assign(pen, { strokeStyle: stroke, fillStyle: fill });
    pen.setLineDash(dash.map((length) => length * devicePixelRatio));
    pen.fillRect(left, high, right - left, low - high);
    for (const y of [low, high]) pen.stroke(new Path2D(`M${left} ${y}H${right}`));
  });
}

/**
 * @param {uPlot} plot
 * @param {number} at
 */
export function upright(plot, at, colour = INK) {
  within(plot, (pen) => {
    pen.fillStyle = colour;
    pen.fillRect(plot.valToPos(at, "x", true), plot.bbox.top, devicePixelRatio, plot.bbox.height);
  });
}

/**
 * The axis and the pointer of a chart along the strand.
 * @param {Machine} machine
 * @param {(position_m: number) => void} point
 */
export function alongStrand(machine, point) {
  /** @param {uPlot} plot */
  const follow = (plot) => {
    plot.over.addEventListener("pointermove", ({ clientX }) => {
      point(plot.posToVal(clientX - plot.over.getBoundingClientRect().left, "x"));
    });
  };
  return {
    cursor: { sync: { key: "strand" } },
    /** @type {uPlot.Scale} */
    scale: { time: false, range: [0, machine.length_m] },
    axis: axis({ label: "distance from the meniscus (m)", size: 20, grid: { show: false } }),
    follow,
  };
}
