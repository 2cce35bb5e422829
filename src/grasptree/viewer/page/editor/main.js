// The editor. The text is the truth: the server makes each edit to it, and reports on the result.

import "../theme.js";
import "../split.js";
import "./outline.js";
import "./palette.js";
import "./form.js";
import "./text.js";
import "./commands.js";
import { $, setText } from "../dom.js";
import { addIcons } from "../icons.js";
import { ask, tell } from "../serve/dialogs.js";
import { busyUntil, get, set, watch } from "../store.js";
import { compare, inTurn, isChanged, open, save } from "./file.js";

const DISK_MILLISECONDS = 2000;

watch(["file", "text", "report", "conflict", "status"], () => {
  if (!get("file")) return;
  const { name, shipped } = get("file");
  const { cell, state, error } = get("status") ?? {};
  document.title = `${isChanged() ? "• " : ""}${name} · grasptree`;
  setText($("file-name"), name);
  const copy = `a shipped tree; saving makes ${get("report")?.file ?? "a copy"} in the folder`;
  setText($("about-run"), [shipped && copy, cell && `checked against ${cell}`].filter(Boolean).join(" · "));
  $("state").dataset.status = isChanged() ? "RUNNING" : "HALTED";
  setText($("state"), isChanged() ? "Not saved" : shipped ? "Unchanged" : "Saved");
  $("run").disabled = Boolean(error) || state !== "idle";
  $("conflict").hidden = !get("conflict");
  $("load-theirs").hidden = get("conflict") !== "changed";
  const what = get("conflict") === "changed" ? "has changed on disk, and is not written over" : "is no longer a tree file on disk";
  setText($("conflict-text"), get("conflict") ? `${name} ${what}. Your text is kept here.` : "");
});

$("load-theirs").onclick = () => inTurn(() => compare(true)).catch(tell);
$("save-as").onclick = () => {
  const value = get("conflict") === "gone" ? get("file").name : get("file").name.replace(/(\.\w+)$/, "_mine$1");
  ask({ title: "Save as", fields: [{ name: "name", label: "Name", value }], accept: "Save", act: ({ name }) => save(name) });
};

async function followTheDisk() {
  await inTurn(() => compare()).catch(() => {}); // The rail tells of a server that has gone.
  setTimeout(followTheDisk, DISK_MILLISECONDS);
}

addIcons();
busyUntil(() => get("unopened") || (get("status") && get("report") && get("palette")));
$("outline").focus();
open(new URLSearchParams(location.search).get("tree") ?? "").then(followTheDisk, (error) => {
  if (get("file")) return tell(error) ?? followTheDisk();
  set("unopened", true);
  $("yaml").disabled = true;
  $("state").dataset.status = "FAILURE";
  setText($("state"), "Not open");
  setText($("outline"), error.message);
  $("outline").classList.add("empty");
});
