// The title, the buttons that drive the run, and how the run stands.

import { $, make, seconds, setText } from "./dom.js";
import { ending } from "./ending.js";
import { icon } from "./icons.js";
import { stoppedAt } from "./nodes.js";
import { verdict } from "./referee.js";
import { get, isControllable, isLookingBack, isReplay, now, order, watch } from "./store.js";

$("play").onclick = () => order(get("/controls").paused ? "resume" : "pause");
$("step").onclick = () => order("step", { until: "tick" });
$("next").onclick = () => order("step", { until: "leaf" });
$("speed").onchange = () => order("speed", { speed: Number($("speed").value) });

watch(["/run"], () => {
  const run = get("/run");
  if (!run) return;
  document.title = `${run.tree ?? run.cell} · grasptree`;
  setText($("tree-name"), run.tree ?? "No tree");
  const about = [run.cell && `on ${run.cell}`, run.cell && `seed ${run.seed}`, isReplay() && "replay"];
  setText($("about-run"), about.filter(Boolean).join(" · "));
  document.querySelector("main").classList.toggle("robot", Boolean(run.area));
  document.body.classList.toggle("replay", isReplay());
});

watch(["/tick", "/controls"], () => setText($("clock"), seconds(now())));

watch(["/controls", "/result", "/tree", "connection"], () => {
  const { paused = false, speed, speeds = [] } = get("/controls") ?? {};
  const label = !paused ? "Pause" : isReplay() ? "Play" : "Resume";
  if ($("play").textContent !== label) $("play").replaceChildren(icon(paused ? "play" : "pause"), label);
  if (!$("speed").length) {
    $("speed").append(...speeds.map((value) => make("option", { value }, value ? `${value}×` : "Max")));
  }
  if (document.activeElement !== $("speed")) $("speed").value = speed;
  $("speed").hidden = speeds.length < 2;
  for (const control of $("transport").children) control.disabled = isReplay() ? get("connection") !== "open" : !isControllable();
  $("gone").hidden = get("connection") !== "closed";
});

watch(["/controls", "/result", "/tree", "connection"], () => {
  const [status, word, notice] = standing();
  $("state").dataset.status = $("notice").dataset.status = status;
  setText($("state"), word);
  setText($("notice"), notice ?? "");
  $("notice").hidden = !notice;
});

watch(["/result", "/timeline"], () => {
  const { result } = get("/timeline") ?? {};
  const [, word, reason] = result && !get("/result") ? ending(result) : [];
  setText($("outlook"), reason ? `At the end of this run: ${word.toLowerCase()}. ${reason}` : "");
  $("outlook").hidden = !reason;
  const [status, sentence] = verdict() ?? ["HALTED", ""];
  $("verdict").dataset.status = status;
  setText($("verdict"), sentence && !get("/result") ? `At the end of this run: ${sentence[0].toLowerCase()}${sentence.slice(1)}` : sentence);
  $("verdict").hidden = !sentence;
});

/** A status for its colour, a word or two, and perhaps a sentence. */
function standing() {
  const [result, connection, timeline] = [get("/result"), get("connection"), get("/timeline")];
  if (connection === "refused" && new URLSearchParams(location.search).has("run")) {
    return ["FAILURE", "Not found", "This run is not kept, or the address lacks its token."];
  }
  if (connection === "refused") {
    return ["FAILURE", "Not connected", "Open the whole address that grasptree printed, with its token."];
  }
  if (isLookingBack() && connection === "open") return ["HALTED", "Looking back"];
  if (result) return ending(result);
  if (connection === "closed") {
    return ["HALTED", "Disconnected", "grasptree has stopped. This is the last that it sent."];
  }
  if (get("/run") && !get("/run").tree) return ["HALTED", "Idle"];
  if (isReplay() && now() >= timeline.end) return ["HALTED", "Cut short"];
  if (stoppedAt()) return ["FAILURE", `Paused before ${stoppedAt().name}`];
  if (get("/controls")?.paused) return ["HALTED", "Paused"];
  return ["RUNNING", isReplay() ? "Playing" : "Running"];
}
