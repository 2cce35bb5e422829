// What every page of a served cell has: the way to the others, Stop, and any fault.

import { make, setText } from "../dom.js";
import { icon } from "../icons.js";
import { get, set } from "../store.js";
import { address, call } from "./api.js";
import { tell } from "./dialogs.js";

const POLL_MILLISECONDS = 500;
export const LAST_EDITED = "grasptree last edited";

const link = (page, sign, name, query) =>
  make("a", { href: address(page, query), "aria-current": location.pathname === page ? "page" : "false" }, icon(sign), name);

const edited = new URLSearchParams(location.search).get("tree") ?? sessionStorage.getItem(LAST_EDITED);
const watchLink = link("/index.html", "follow", "Watch");
const stop = make("button", { id: "stop", title: "Stop the tree, and keep the grip. This is no emergency stop.", disabled: "" }, icon("HALTED"), "Stop");
const clear = make("button.outlined", {}, "Clear the faults");
const words = make("p", { role: "alert" });
const banner = make("div.banner", { id: "trouble", "data-status": "FAILURE", hidden: "" }, words, clear);

stop.onclick = () => call("POST", "stop").then(poll, tell);
clear.onclick = () => {
  clear.disabled = true;
  call("POST", "faults/clear").then(poll, tell);
};

/** Puts the cell's `status` in the store. It has an `error` while the server does not give it. */
export async function poll() {
  const status = await call("GET", "status").catch((error) => ({ ...get("status"), error }));
  const { error, faults = [], run, state, question } = status;
  if (JSON.stringify(status) !== JSON.stringify(get("status"))) set("status", status);
  const hasGone = error?.status === 0;
  setText(words, hasGone ? "grasptree has stopped. This is the last that it sent." : (error?.message ?? faults.join("; ")));
  banner.hidden = !words.textContent || (hasGone && location.pathname === "/index.html"); // That page says so itself.
  Object.assign(clear, { hidden: Boolean(error), disabled: state !== "idle" });
  stop.disabled = Boolean(error) || state === "idle";
  watchLink.dataset.activity = error || !run ? "" : question ? "asking" : "running";
}

document.body.classList.add("served");
document.body.prepend(
  make(
    "nav",
    { id: "rail", "aria-label": "Pages" },
    make("img", { src: "/icon.svg", alt: "grasptree", width: 26, height: 26 }),
    link("/", "subtree", "Trees"),
    Boolean(edited) && link("/edit.html", "edit", "Editor", { tree: edited }),
    watchLink,
    stop,
  ),
);
document.querySelector("header").after(banner);

(async () => {
  for (;;) {
    await poll();
    await new Promise((wake) => setTimeout(wake, POLL_MILLISECONDS));
  }
})();
