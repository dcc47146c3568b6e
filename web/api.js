// The server's requests. Each carries the token from the page's address.

export const token = new URLSearchParams(location.search).get("token") ?? "";

export class Refusal extends Error {
  /**
   * @param {number} status
   * @param {{ error: string, line?: number | null }} body
   */
  constructor(status, { error, line = null }) {
    super(error);
    this.status = status;
    this.line = line;
  }
}

/**
 * @param {string} method
 * @param {(string | number)[]} path
 * @param {object} [sent]
 * @param {AbortSignal} [signal]
 */
async function request(method, path, sent, signal) {
  const body = sent instanceof Blob ? sent : JSON.stringify(sent);
  const headers = { Authorization: `Bearer ${token}` };
  const response = await fetch(`api/${path.map(encodeURIComponent).join("/")}`, {
    method,
    headers,
    body,
    signal,
  }).catch(() => {
    throw new Error("The workbench does not answer. Is `caster-opt serve` still running?");
  });
  if (response.ok) return response;
  const { status, statusText } = response;
  throw new Refusal(status, await response.json().catch(() => ({ error: `${status} ${statusText}` })));
}

/** @param {Parameters<typeof request>} ask */
const json = async (...ask) => (await request(...ask)).json();

/** @typedef {{ case: Source, plan: Setting, failure: string | null, response: Setting | null, time_s: number | null }} Ask */

/** @type {() => Promise<Start>} */
export const start = () => json("GET", ["start"]);
/** @type {(source: Source) => Promise<Machine>} */
export const readCase = (source) => json("POST", ["case"], source);
/** @type {(source: Source, known: string | null, overwrite: "nothing" | "known" | "anything") => Promise<string>} */
export const save = (source, known, overwrite) => json("POST", ["save"], { case: source, known, overwrite });
/** @type {(ask: Ask, signal: AbortSignal) => Promise<Strand>} */
export const strand = (ask, signal) => json("POST", ["strand"], ask, signal);
/** @type {(ask: Ask, signal: AbortSignal) => Promise<Trace>} */
export const trace = (ask, signal) => json("POST", ["trace"], ask, signal);
/** @type {(file: File) => Promise<string[]>} */
export const upload = (file) => json("PUT", ["uploads", file.name], file);
/** @type {(name: string) => Promise<Source>} */
export const uploadedCase = (name) => json("GET", ["uploads", name]);
/** @type {(name: string) => Promise<string[]>} */
export const removeUpload = (name) => json("DELETE", ["uploads", name]);
/** @type {(source: Source, task: Task) => Promise<number>} */
export const startJob = (source, task) => json("POST", ["jobs"], { case: source, task });
/** @type {(id: number) => Promise<JobStatus>} */
export const jobStatus = (id) => json("GET", ["jobs", id]);
/** @type {(id: number) => Promise<number>} */
export const cancelJob = (id) => json("DELETE", ["jobs", id]);
/** @type {(id: number, name: string) => Promise<Blob>} */
export const jobFile = async (id, name) => (await request("GET", ["jobs", id, "files", name])).blob();
/** @type {(id: number) => Promise<Blob>} */
export const jobArchive = async (id) => (await request("GET", ["jobs", id, "archive"])).blob();
