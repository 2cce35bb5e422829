// The text that is being edited, its history, and its file. Requests go one at a time, in order.
// In the store: `file` as it was last read or saved, `text`, the server's `report` on it, and `selected`.

import { call, treePath } from "../serve/api.js";
import { tell } from "../serve/dialogs.js";
import { LAST_EDITED } from "../serve/rail.js";
import { get, set } from "../store.js";

const CHECK_DELAY = 200;
const SAME_TYPING = 1000; // Milliseconds within which keys are undone together.
const MOST_UNDOS = 200;
let [past, future] = [[], []];
let queue = Promise.resolve();
let [typedAt, timer, commands] = [0, 0, 0];

export const isChanged = () => Boolean(get("file")) && get("text") !== get("file").text;
export const canUndo = () => past.length > 0;
export const canRedo = () => future.length > 0;

/** Do some work after all that was asked for before. It rejects if that fails. */
export function inTurn(work) {
  const done = queue.then(work);
  queue = done.catch(() => {});
  return done;
}

/** Work that acts on the selection, which therefore waits for it. */
function command(work) {
  commands++;
  return inTurn(work).finally(() => commands--);
}

const draftKey = () => `grasptree draft ${get("file").name}`;

/** Keep unsaved work, and the last of its history, for after a reload. */
function remember() {
  try {
    if (isChanged()) localStorage.setItem(draftKey(), JSON.stringify({ file: get("file"), text: get("text") }));
    else localStorage.removeItem(draftKey());
    sessionStorage.setItem(draftKey(), JSON.stringify({ text: get("text"), past: past.slice(-20), selected: get("selected") }));
    onbeforeunload = null;
  } catch {
    onbeforeunload = (event) => isChanged() && event.preventDefault(); // There is no room.
  }
}

function change(text, isNewStep = true) {
  if (text === get("text")) return;
  if (isNewStep) past = [...past.slice(-MOST_UNDOS), { text: get("text"), selected: get("selected") }];
  future = [];
  set("text", text);
  remember();
}

const work = (more) => call("POST", "editor/work", { name: get("file").name, text: get("text"), selected: get("selected"), ...more });

async function refresh() {
  const { text, wanted } = get("report") ?? {};
  const selected = get("selected");
  if (text !== get("text") || wanted !== selected) set("report", { ...(await work()), wanted: selected });
}

export const check = () => inTurn(refresh).catch((error) => error.status && tell(error)); // The rail tells of a server that has gone.

/** `wish` is an id, or a function that is called in its turn and may give one. */
export function select(wish) {
  const choose = () => {
    const id = typeof wish === "function" ? wish() : wish;
    if (id) set("selected", id);
    check();
  };
  if (commands) command(choose);
  else choose();
}

/** The selected node's form, once all earlier work is done. */
export const selectedForm = () => command(() => refresh().then(() => get("report").form));

export function type(text) {
  change(text, performance.now() - typedAt > SAME_TYPING);
  typedAt = performance.now();
  clearTimeout(timer);
  timer = setTimeout(check, CHECK_DELAY);
}

/** Have the server make an edit. It may be a function, which is called in its turn, and may give none. */
export const edit = (wish) =>
  command(async () => {
    await refresh();
    const [text, selected, given] = [get("text"), get("selected"), typeof wish === "function" ? wish() : wish];
    if (!given) return;
    const report = await work({ edit: { node: selected, ...given } });
    if (text !== get("text")) throw new Error("The YAML was typed in meanwhile, so that edit was not made.");
    typedAt = 0;
    change(report.text);
    const wanted = report.form?.id ?? "0";
    if (!["port", "input", "outputs"].includes(given.do)) set("selected", wanted);
    set("report", { ...report, wanted });
    await refresh();
  });

const travel = (isBack) =>
  command(async () => {
    const [from, to] = isBack ? [past, future] : [future, past];
    if (!from.length) return;
    to.push({ text: get("text"), selected: get("selected") });
    for (const [key, value] of Object.entries(from.pop())) set(key, value);
    typedAt = 0;
    remember();
    await refresh();
  }).catch(tell);

export const undo = () => travel(true);
export const redo = () => travel(false);

function adopt(file) {
  if (get("file")) localStorage.removeItem(draftKey());
  set("file", file);
  set("conflict", null);
  const query = new URLSearchParams(location.search);
  query.set("tree", file.name);
  history.replaceState(null, "", `?${query}`);
  sessionStorage.setItem(LAST_EDITED, file.name);
}

export const open = (name) =>
  inTurn(async () => {
    const kept = (storage) => JSON.parse(storage.getItem(`grasptree draft ${name}`));
    const [draft, session] = [kept(localStorage), kept(sessionStorage)];
    const file = draft?.file ?? (await call("GET", treePath(name)));
    if (!file.editable) throw new Error(`${name} is XML, which is not edited here. "grasptree convert" makes YAML of it.`);
    adopt(file);
    set("text", draft?.text ?? file.text);
    const isSame = session?.text === get("text");
    past = isSame ? session.past : [];
    set("selected", isSame ? session.selected : "0");
    await compare();
    await refresh();
  });

/** Follow the file on disk, unless that would lose unsaved work or `isWanted` says to. */
export async function compare(isWanted = false) {
  const { name, revision, shipped } = get("file");
  const found = await call("GET", treePath(name)).catch((error) => (error.status === 404 ? null : Promise.reject(error)));
  if (shipped || found?.revision === revision) return set("conflict", null);
  if (!found || (isChanged() && !isWanted && found.text !== get("text"))) return set("conflict", found ? "changed" : "gone");
  adopt(found);
  change(found.text);
  remember();
  await refresh();
}

/** Under another name, it makes a new file. A shipped tree's copy is named by the server. */
export const save = (name = null) =>
  inTurn(async () => {
    const [file, text] = [get("file"), get("text")];
    try {
      const saved = await call("PUT", treePath(name ?? file.name), { text, revision: name ? null : file.revision });
      adopt({ ...saved, text, shipped: false, editable: true });
      remember();
    } catch (error) {
      if (error.status === 409 && !name) await compare();
      throw error;
    }
  });
