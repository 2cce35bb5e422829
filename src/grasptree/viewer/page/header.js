// The title, the buttons that drive the run, and how the run stands.

import { $, make, seconds, setText } from "./dom.js";
import { icon } from "./icons.js";
import { stoppedAt } from "./nodes.js";
import { verdict } from "./referee.js";
import { get, isReplay, now, order, watch } from "./store.js";

$("play").onclick = () => order(get("/controls").paused ? "resume" : "pause");
$("step").onclick = () => order("step", { until: "tick" });
$("next").onclick = () => order("step", { until: "leaf" });
$("speed").onchange = () => order("speed", { speed: Number($("speed").value) });

watch(["/run"], () => {
  const run = get("/run");
  if (!run) return;
  document.title = `${run.tree} · grasptree`;
  setText($("tree-name"), run.tree);
  const about = [run.cell && `on ${run.cell}`, run.cell && `seed ${run.seed}`, isReplay() && "replay"];
  setText($("about-run"), about.filter(Boolean).join(" · "));
  document.querySelector("main").classList.toggle("robot", Boolean(run.area));
  document.body.classList.toggle("replay", isReplay());
});

watch(["/tick", "/controls"], () => setText($("clock"), seconds(now())));

watch(["/controls", "connection"], () => {
  const { paused = false, speed, speeds = [] } = get("/controls") ?? {};
  const label = !paused ? "Pause" : isReplay() ? "Play" : "Resume";
  if ($("play").textContent !== label) $("play").replaceChildren(icon(paused ? "play" : "pause"), label);
  if (!$("speed").length) {
    $("speed").append(...speeds.map((value) => make("option", { value }, value ? `${value}×` : "Max")));
  }
  if (document.activeElement !== $("speed")) $("speed").value = speed;
  $("speed").hidden = speeds.length < 2;
  for (const control of $("transport").children) control.disabled = get("connection") !== "open";
});

watch(["/controls", "/result", "/tree", "connection"], () => {
  const [status, word, notice] = standing();
  $("state").dataset.status = $("notice").dataset.status = status;
  setText($("state"), word);
  setText($("notice"), notice ?? "");
  $("notice").hidden = !notice;
});

watch(["/result", "/timeline"], () => {
  const [status, sentence] = verdict() ?? ["HALTED", ""];
  $("verdict").dataset.status = status;
  setText($("verdict"), sentence && !get("/result") ? `At the end of this run: ${sentence[0].toLowerCase()}${sentence.slice(1)}` : sentence);
  $("verdict").hidden = !sentence;
});

function ending({ status, reason, ending, disagreement }) {
  if (status === "SUCCESS" && disagreement) return ["FAILURE", "Referee disagrees"];
  if (status === "SUCCESS") return [status, "Succeeded", reason];
  if (status === "FAILURE") return [status, ending === "interrupted" ? "Interrupted" : "Failed", reason];
  return ["HALTED", status === "RUNNING" ? "Ended while running" : "Ended"];
}

/** A status for its colour, a word or two, and perhaps a sentence. */
function standing() {
  const [result, connection, timeline] = [get("/result"), get("connection"), get("/timeline")];
  if (connection === "refused") {
    return ["FAILURE", "Not connected", "Open the whole address that grasptree printed, with its token."];
  }
  if (result) return ending(result);
  if (connection === "closed") {
    return ["HALTED", "Disconnected", "grasptree has stopped. This is the last that it sent."];
  }
  if (timeline && now() >= timeline.end) return ["HALTED", "Cut short"];
  if (stoppedAt()) return ["FAILURE", `Paused before ${stoppedAt().name}`];
  if (get("/controls")?.paused) return ["HALTED", "Paused"];
  return ["RUNNING", timeline ? "Playing" : "Running"];
}
