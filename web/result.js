// A job's report, with its pictures and the files that the command would write.

import * as api from "./api.js";
import { download, make, onPress, part } from "./dom.js";

const CALIBRATED = "calibrated.toml";

/** @param {Table} contents */
function table({ header, rows, word_columns }) {
  /** @type {(tag: "th" | "td", cells: string[]) => HTMLElement} */
  const row = (tag, cells) => {
    const kind = (/** @type {string} */ text) => (text.endsWith("BROKEN") ? "number broken" : "number");
    return make(
      "tr",
      {},
      ...cells.map((text, column) => make(tag, { className: column < word_columns ? "" : kind(text) }, text)),
    );
  };
  const element = make("table", {}, ...(header.some(Boolean) ? [row("th", header)] : []));
  for (const cells of rows) element.append(row("td", cells));
  return element;
}

/** @param {Block} piece */
const block = (piece) =>
  piece.kind === "table"
    ? table(piece.content)
    : make(piece.kind === "heading" ? "h2" : "p", {}, piece.content);

/**
 * @param {string} label
 * @param {() => Promise<unknown>} action
 */
function button(label, action, className = "") {
  const element = make("button", { type: "button", className }, label);
  onPress(element, action);
  return element;
}

/**
 * @param {Finished} job
 * @param {(source: Source) => Promise<unknown>} openCase
 */
export async function showResult({ id, result: { page, warnings, files } }, openCase) {
  for (const old of part("result").querySelectorAll("img")) URL.revokeObjectURL(old.src);
  const saver = (/** @type {string} */ name) =>
    button(name, async () => download(name, await api.jobFile(id, name)));
  const actions = [
    button("Download all", async () => download("caster-opt-out.zip", await api.jobArchive(id)), "main"),
  ];
  if (files.some((file) => file.name === CALIBRATED)) {
    const use = async () =>
      openCase({ name: CALIBRATED, text: await (await api.jobFile(id, CALIBRATED)).text() });
    actions.push(button("Use the calibrated case", use, "main"));
  }
  const pictures = files.flatMap(({ name, title }) =>
    title === null ? [] : [{ name, image: make("img", { alt: title }) }],
  );
  part("result").replaceChildren(
    make("h2", {}, page.title),
    make("p", { className: "lead" }, page.lead),
    ...warnings.map((warning) => make("p", { className: "warning" }, warning)),
    make(
      "div",
      { className: "row" },
      ...actions,
      ...files.filter((file) => file.title === null).map((file) => saver(file.name)),
    ),
    ...page.blocks.map(block),
    ...pictures.flatMap(({ name, image }) => [image, saver(name)]),
  );
  part("result-view").scrollTop = 0;
  for (const { name, image } of pictures) {
    image.src = URL.createObjectURL(new Blob([await api.jobFile(id, name)], { type: "image/png" }));
  }
}
