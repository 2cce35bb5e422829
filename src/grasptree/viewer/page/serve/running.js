// Starting a run, and going to watch it.

import { address, call } from "./api.js";
import { ask } from "./dialogs.js";

const SPEED = "grasptree speed";

export const speed = () => Number(localStorage.getItem(SPEED) ?? 1);

export const chooseSpeed = (value) => localStorage.setItem(SPEED, value);

/** A field for each input of a tree. One that is left empty keeps its default. */
export const inputFields = (inputs) =>
  Object.entries(inputs).map(([name, value]) => ({
    name,
    placeholder: value === null ? "required" : typeof value === "string" ? value : JSON.stringify(value),
  }));

/** `typed` has the text of each input's field. Rejects if the tree cannot run. */
export async function runTree(tree, typed, paused = false) {
  const request = { tree, set: Object.fromEntries(Object.entries(typed).filter(([, text]) => text)), speed: speed(), paused };
  try {
    await call("POST", "runs", request);
  } catch (error) {
    if (error.status !== 428) throw error;
    const act = () => call("POST", "runs", { ...request, confirm: true });
    if (!(await ask({ title: "Move the robot?", text: error.message, accept: "Move the robot", act, isGrave: true }))) return;
  }
  location.assign(address("/index.html"));
}
