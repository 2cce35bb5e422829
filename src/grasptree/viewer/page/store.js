// The state of the run, as the server sends it, and who is told when it changes.
// Keys that start with a slash are the server's. The others are this page's own.

const VERSION = 1;
const values = new Map();
const watchers = [];
let changed = new Set();
let socket = null;

export const get = (key) => values.get(key);

/** The values of all keys under a prefix, such as `/entry/`. */
export const under = (prefix) =>
  [...values].filter(([key]) => key.startsWith(prefix)).map(([, value]) => value);

export function set(key, value) {
  if (value === null) values.delete(key);
  else values.set(key, value);
  if (!changed.size) requestAnimationFrame(tell);
  changed.add(key);
}

/** Calls `draw` with the keys that changed under any of the prefixes, at most once a frame. */
export function watch(prefixes, draw) {
  watchers.push({ prefixes, draw });
}

/** Marks the page as loaded, for screen readers and tests, once `hasLoaded()` holds. Call it last. */
export function busyUntil(hasLoaded) {
  watch([""], () => hasLoaded() && document.body.removeAttribute("aria-busy"));
}

function tell() {
  const keys = [...changed];
  changed = new Set();
  for (const { prefixes, draw } of watchers) {
    const its = keys.filter((key) => prefixes.some((prefix) => key.startsWith(prefix)));
    try {
      if (its.length) draw(its);
    } catch (error) {
      reportError(error); // The other panes go on.
    }
  }
}

export function order(what, details = {}) {
  if (socket.readyState === WebSocket.OPEN) socket.send(JSON.stringify({ do: what, ...details }));
}

/** To the live run or, where the address names one, to a past run of a served cell. */
export function connect() {
  const run = new URLSearchParams(location.search).get("run");
  let isNewRun = false;
  socket = new WebSocket(`ws://${location.host}${run ? `/api/runs/${encodeURIComponent(run)}` : ""}/socket${location.search}`);
  socket.onopen = () => set("connection", "open");
  socket.onclose = () => set("connection", get("connection") ? "closed" : "refused");
  socket.onmessage = (event) => {
    const { version, changes } = JSON.parse(event.data);
    if (version !== VERSION) return socket.close();
    if (isNewRun) for (const key of [...values.keys()]) if (key.startsWith("/")) set(key, null);
    isNewRun = "/new" in changes; // The old run stays in sight until the next frame replaces it.
    for (const [key, value] of Object.entries(changes)) set(key, value);
  };
}

export const isReplay = () => values.has("/timeline") && !get("/timeline").live;

/** Whether the page shows an earlier time of a live run. */
export const isLookingBack = () => !isReplay() && get("/controls")?.time !== undefined;

/** Whether there is a run that would obey an order. */
export const isControllable = () => !isReplay() && get("connection") === "open" && values.has("/tree") && !values.has("/result");

/** Seconds on the run's clock. */
export const now = () => get("/controls")?.time ?? get("/tick")?.time ?? 0;

export const timeOf = ({ timestamp }) => timestamp.sec + timestamp.nsec / 1e9;

/** The rows of a point cloud, four numbers each, in one array. */
export function rowsOf(cloud) {
  const text = atob(cloud.data);
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  return new Float32Array(bytes.buffer);
}
