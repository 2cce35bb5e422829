// On the viewer's page: running the last tree again, with the same inputs.

import { $, make } from "../dom.js";
import { icon } from "../icons.js";
import { get, isReplay, watch } from "../store.js";
import { call } from "./api.js";
import { tell } from "./dialogs.js";
import "./rail.js";
import { speed } from "./running.js";

async function again() {
  const { tree, inputs } = await call("GET", `runs/${get("status").last_run}`);
  await call("POST", "runs", { tree, inputs, speed: speed() });
}

const button = make("button.outlined", { hidden: "", onclick: () => again().catch(tell) }, icon("loop"), "Run again");
$("standing").prepend(button);

watch(["status", "/result"], () => {
  button.hidden = isReplay() || !get("/result") || get("status")?.state !== "idle" || Boolean(get("status").error);
});
