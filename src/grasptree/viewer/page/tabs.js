// The pane of tabs. Only the one that shows is drawn.

import { blackboard } from "./blackboard.js";
import { cameras } from "./cameras.js";
import { $, make, patch } from "./dom.js";
import { inspector } from "./inspector.js";
import { finalResult, referee } from "./referee.js";
import { get, isReplay, now, set, watch } from "./store.js";
import { breakpoints, failures, interventions, log, objects, times } from "./tables.js";
import { failuresSoFar } from "./timeline.js";

/** How each is drawn, the keys that it shows, and whether it shows the passing time. */
const TABS = {
  Node: [inspector, ["/node/", "/entry/", "/controls", "selected", "always", "connection"], true],
  Blackboard: [blackboard, ["/entry/", "/controls", "editing", "connection"]],
  Objects: [objects, ["/objects"]],
  Cameras: [cameras, ["/image/", "/masks/", "hide-masks"]],
  Referee: [referee, ["/result"]],
  Log: [log, ["/log/", "/dropped", "log-"]],
  Time: [times, [], true],
  Failures: [failures, ["/failure/"]],
  Breakpoints: [breakpoints, ["/controls"]],
};
const CLOCK_PERIOD = 0.25;
let drawnAt = 0;

set("tab", "Blackboard");
$("log-filter").oninput = () => set("log-filter", $("log-filter").value);
$("log-failures").onclick = () => {
  set("log-failures", !get("log-failures"));
  $("log-failures").setAttribute("aria-pressed", get("log-failures"));
};

watch(["/run", "/controls", "/failure/", "tab"], () => {
  const absent = { Objects: !get("/run")?.area, Cameras: !get("/run")?.area, Referee: !(get("/run")?.scene || finalResult()?.referee), Breakpoints: isReplay() };
  const counts = { Failures: failuresSoFar().length, Breakpoints: interventions().length };
  const choose = (name) => {
    set("rows", null);
    set("tab", name);
  };
  const tab = (name) =>
    make("button", { role: "tab", "aria-label": name, "aria-selected": name === get("tab"), "data-count": counts[name] || "", onclick: () => choose(name) }, name);
  patch($("tabs"), Object.keys(TABS).filter((name) => !absent[name]).map(tab));
  $("log-tools").hidden = get("tab") !== "Log";
});

watch([""], (keys) => {
  const [draw, prefixes, showsTime] = TABS[get("tab")];
  const isNew = keys.includes("tab") || keys.includes("/tree");
  const hasChanged = keys.some((key) => key === "rows" || prefixes.some((prefix) => key.startsWith(prefix)));
  const isStill = get("/controls")?.paused || get("/result");
  const hasAged = showsTime && (isStill || Math.abs(now() - drawnAt) > CLOCK_PERIOD);
  if (!(isNew || hasChanged || hasAged)) return;
  drawnAt = now();
  if (isNew) $("panel").replaceChildren();
  patch($("panel"), [draw()]);
  const line = isNew && $("panel").querySelector(".here");
  if (line) line.parentNode.scrollTop = line.offsetTop - line.parentNode.clientHeight / 3;
});
