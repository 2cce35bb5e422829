// The past runs, each a link to its replay.

import { $, make, patch, setText } from "../dom.js";
import { ending } from "../ending.js";
import { get, set, watch } from "../store.js";
import { faint, table } from "../table.js";
import { address, call } from "./api.js";

function cells(run) {
  const isOver = run.status !== "RUNNING";
  const [status, word, reason] = isOver ? ending(run) : ["RUNNING", "Running"];
  const href = address("/index.html", isOver ? { run: run.id } : {});
  return [
    faint(String(run.id)),
    make("a", { href }, run.tree),
    make("span", {}, make("span.badge", { "data-status": status }, word), faint(` ${run.disagreement ?? reason ?? ""}`)),
    run.duration === undefined ? "" : `${run.duration.toFixed(1)} s`,
    faint(new Date(1000 * run.started).toLocaleTimeString([], { hour: "2-digit", minute: "2-digit", hour12: false })),
  ];
}

let seen;
watch(["status"], async () => {
  const { last_run: last, state, error } = get("status");
  if (error || seen === (seen = `${last} ${state}`)) return;
  set("runs", (await call("GET", "runs").catch(() => ({ runs: get("runs") ?? [] }))).runs);
});

watch(["runs", "rows"], () => {
  const runs = get("runs");
  const ended = runs.filter((run) => run.status !== "RUNNING");
  const good = ended.filter((run) => ending(run)[0] === "SUCCESS");
  setText($("tally"), ended.length ? `${good.length} of ${ended.length} succeeded` : "");
  const columns = { "#": ".number", Tree: "", Result: ".wide", Took: ".number", At: ".number" };
  patch($("panel"), [table(columns, runs, cells, "Each run is kept here, to replay.")]);
});
