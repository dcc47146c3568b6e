// Uploads, and the options for reading one as a log.

import * as api from "./api.js";
import { complain, find, onPress, part, say } from "./dom.js";
import { showView } from "./tabs.js";

const uploads = find("upload", HTMLSelectElement);
const chooser = find("files", HTMLInputElement);

/**
 * @param {string} id
 * @param {string} form
 * @returns {[string, string][]}
 */
function pairs(id, form) {
  const lines = find(id, HTMLTextAreaElement).value.split("\n");
  return lines
    .filter((line) => line.trim())
    .map((line) => {
      const [, ours, said] =
        line.replace(/^\s*--\w+\s+"?(.*?)"?\s*$/, "$1").match(/^([^=]+)=(.*\S.*)$/) ?? [];
      if (!ours) throw new Error(`"${line}" must be ${form}`);
      return [ours.trim(), said.trim()];
    });
}

/** @returns {Log} */
export function chosenLog() {
  if (!uploads.value) throw new Error("Drop or choose a file first.");
  const options = {
    columns: pairs("columns", "OURS=THEIRS, as in speed_m_per_min=CC1.SPEED"),
    units: pairs("units", "OURS=UNIT, as in foot=m3/h"),
    date_order: find("date-order", HTMLSelectElement).value || null,
    decimal: find("decimal", HTMLSelectElement).value || null,
    sheet: find("sheet", HTMLInputElement).value || null,
  };
  return { name: uploads.value, options };
}

/**
 * A history has no flows, so what was said of them for a log does not apply.
 * @param {Machine | null} machine
 * @returns {Log}
 */
export function chosenHistory(machine) {
  const { name, options } = chosenLog();
  const applies = (/** @type {[string, string]} */ [ours]) => !machine?.log_only.includes(ours);
  return {
    name,
    options: { ...options, columns: options.columns.filter(applies), units: options.units.filter(applies) },
  };
}

/** @param {string[]} names */
function list(names, chosen = names[0]) {
  uploads.replaceChildren(...names.map((name) => new Option(name, name, false, name === chosen)));
  enable();
}

function enable() {
  find("remove-upload", HTMLButtonElement).disabled = !uploads.value;
  find("open-upload", HTMLButtonElement).disabled = !/\.toml$/i.test(uploads.value);
}

/**
 * @param {Start} start
 * @param {() => Promise<void>} changed Called when the uploads have, since the case may name them.
 * @param {(source: Source) => Promise<unknown>} openCase
 */
export function takeUploads(start, changed, openCase) {
  /** @param {File[]} files */
  const take = async (files) => {
    for (const file of files) {
      if (file.size > start.most_upload_mb * 2 ** 20) {
        throw new Error(
          `${file.name} has over ${start.most_upload_mb} MB, the most that the workbench takes; use the command.`,
        );
      }
      list(await api.upload(file), file.name);
      say(`Uploaded ${file.name}.`);
    }
    if (part("case-view").hidden) showView("logs");
    await changed();
  };
  list(start.uploads);
  uploads.addEventListener("change", enable);
  chooser.addEventListener("change", () => {
    take([...(chooser.files ?? [])]).catch(complain);
    // The same file may be chosen again, once it is mended.
    chooser.value = "";
  });
  const hasFiles = (/** @type {DragEvent} */ event) => event.dataTransfer?.types.includes("Files");
  addEventListener("dragover", (event) => hasFiles(event) && event.preventDefault());
  addEventListener("drop", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    take([...(event.dataTransfer?.files ?? [])]).catch(complain);
  });
  onPress(part("open-upload"), async () => openCase(await api.uploadedCase(uploads.value)));
  onPress(part("remove-upload"), async () => {
    list(await api.removeUpload(uploads.value));
    await changed();
  });
}
