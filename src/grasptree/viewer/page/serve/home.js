// A served cell's first page: its trees, the cell as it stands, and the past runs.

import "../theme.js";
import "../cell.js";
import "../question.js";
import "../split.js";
import "./history.js";
import { $, make, patch, setText } from "../dom.js";
import { addIcons } from "../icons.js";
import { busyUntil, connect, get, set, watch } from "../store.js";
import { address, call, treePath } from "./api.js";
import { colour } from "./colouring.js";
import { ask, fieldsOf, valuesIn } from "./dialogs.js";
import { poll } from "./rail.js";
import { chooseSpeed, inputFields, runTree, speed } from "./running.js";

const CHOSEN = "grasptree chosen";
const STATES = { idle: ["HALTED", "Idle"], busy: ["RUNNING", "Busy"], running: ["RUNNING", "Running"], paused: ["RUNNING", "Paused in"] };

const chosen = () => get("trees")?.find(({ name }) => name === get("chosen")) ?? get("trees")?.[0];

const list = () => call("GET", "trees").then(({ trees }) => set("trees", trees), () => {}); // The rail says why not.

watch(["status"], () => {
  const { cell = "grasptree", scene, seed, state, run, error, can_reset: canReset, holding } = get("status");
  document.title = `${cell} · grasptree`;
  setText($("cell-name"), cell);
  const about = [scene && `scene ${scene}`, scene && `seed ${seed}`, holding && "holding an object"];
  setText($("about-run"), about.filter(Boolean).join(" · "));
  const [status, word] = error ? ["FAILURE", "Not connected"] : STATES[state];
  $("state").dataset.status = status;
  setText($("state"), run && !error ? `${word} ${run.tree}` : word);
  $("reset").hidden = $("pace").hidden = !canReset;
  $("reset").disabled = $("run").disabled = Boolean(error) || state !== "idle";
});

watch(["trees", "chosen", "find"], () => {
  const wanted = $("find").value.trim().toLowerCase();
  const found = (get("trees") ?? []).filter(({ name, description }) => `${name} ${description}`.toLowerCase().includes(wanted));
  const item = ({ name, description }) =>
    make(
      "button.item",
      { "aria-label": name, "aria-current": name === chosen().name, title: description, onclick: () => set("chosen", name) },
      make("b", {}, name),
      make("span.faint", {}, description.replaceAll("`", "")),
    );
  const [own, shipped] = [false, true].map((isShipped) => found.filter((tree) => tree.shipped === isShipped).map(item));
  const none = make("p.empty", {}, wanted ? "None matches." : "None yet. Press New, or edit a shipped one.");
  const hadFocus = $("trees").contains(document.activeElement);
  patch($("trees"), [make("h3", {}, "In this folder"), ...(own.length ? own : [none]), make("h3", {}, "Shipped"), ...shipped]);
  if (hadFocus) $("trees").querySelector("[aria-current=true]")?.focus();
});

let shown;
watch(["trees", "chosen"], async () => {
  const tree = chosen();
  if (!tree) return;
  sessionStorage.setItem(CHOSEN, tree.name);
  if (shown !== (shown = JSON.stringify(tree))) {
    setText($("chosen-name"), tree.name);
    setText($("description"), tree.description);
    Object.assign($("edit"), { href: address("/edit.html", { tree: tree.name }), hidden: !tree.editable });
    $("edit").lastChild.textContent = tree.shipped ? "Edit a copy" : "Edit";
    $("inputs").replaceChildren(...fieldsOf(inputFields(tree.inputs)));
    $("refusal").hidden = true;
  }
  const { text } = await call("GET", treePath(tree.name)).catch((error) => ({ text: `# ${error.message}` }));
  if (tree.name === chosen().name) colour($("preview"), text);
});

$("chosen").onsubmit = (event) => {
  event.preventDefault();
  if (!chosen()) return;
  const refuse = (error) => Object.assign($("refusal"), { hidden: false, textContent: error.message });
  runTree(chosen().name, valuesIn($("inputs")), $("paused").checked).catch(refuse);
};

$("new").onclick = () => {
  const act = async ({ name }) => {
    const tree = /\.ya?ml$/i.test(name) ? name : `${name}.yaml`;
    await call("PUT", treePath(tree), { text: "" });
    location.assign(address("/edit.html", { tree }));
  };
  ask({ title: "A new tree", text: "It is an empty file in the served folder.", fields: [{ name: "name", label: "Name", value: "task" }], accept: "Create", act });
};

$("reset").onclick = () => {
  const { scene, scenes, seed } = get("status");
  const fields = [
    scene && { name: "scene", label: "Scene", placeholder: scene, offers: scenes },
    { name: "seed", label: "Seed", placeholder: seed },
  ];
  const act = (given) => call("POST", "reset", { scene: given.scene || null, seed: /^\d+$/.test(given.seed) ? Number(given.seed) : given.seed || null }).then(poll);
  const text = "The robot starts afresh, and forgets all that it knew. A scene may be generated, as in pile:7.";
  ask({ title: "Reset the scene", text, fields: fields.filter(Boolean), accept: "Reset", act });
};

$("find").oninput = () => set("find", $("find").value);
$("pace").value = speed();
$("pace").onchange = () => chooseSpeed($("pace").value);
addEventListener("focus", list);
set("chosen", sessionStorage.getItem(CHOSEN));
addIcons();
busyUntil(() => get("status")?.error || (get("status") && get("trees")));
list();
connect();
