// The pane of tabs. Only the one that shows is drawn.

import { $, make, patch } from "./dom.js";
import { inspector } from "./inspector.js";
import { finalResult, referee } from "./referee.js";
import { get, isReplay, now, set, watch } from "./store.js";
import { blackboard, failures, log, objects, times } from "./tables.js";

/** How each is drawn, the keys that it shows, and whether it shows the passing time. */
const TABS = {
  Node: [inspector, ["/node/", "/entry/", "/controls", "selected", "always", "connection"], true],
  Blackboard: [blackboard, ["/entry/"]],
  Objects: [objects, ["/objects"]],
  Referee: [referee, ["/result"]],
  Log: [log, ["/log/"]],
  Time: [times, [], true],
  Failures: [failures, []],
};
const CLOCK_PERIOD = 0.25;
let drawnAt = 0;

set("tab", "Blackboard");

watch(["/run", "tab"], () => {
  const absent = { Objects: !get("/run")?.area, Referee: !(get("/run")?.scene || finalResult()?.referee), Failures: !isReplay() };
  const tab = (name) =>
    make("button", { role: "tab", "aria-selected": name === get("tab"), onclick: () => set("tab", name) }, name);
  patch($("tabs"), Object.keys(TABS).filter((name) => !absent[name]).map(tab));
});

watch([""], (keys) => {
  const [draw, prefixes, showsTime] = TABS[get("tab")];
  const isNew = keys.includes("tab") || keys.includes("/tree");
  const hasChanged = keys.some((key) => prefixes.some((prefix) => key.startsWith(prefix)));
  const isStill = get("/controls")?.paused || get("/result");
  const hasAged = showsTime && (isStill || Math.abs(now() - drawnAt) > CLOCK_PERIOD);
  if (!(isNew || hasChanged || hasAged)) return;
  drawnAt = now();
  if (isNew) $("panel").replaceChildren();
  patch($("panel"), [draw()]);
  const line = isNew && $("panel").querySelector(".here");
  if (line) line.parentNode.scrollTop = line.offsetTop - line.parentNode.clientHeight / 3;
});
