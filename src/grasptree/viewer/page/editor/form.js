// The selected node's ports, or a tree's inputs and outputs, as fields.

import { $, make } from "../dom.js";
import { tell } from "../serve/dialogs.js";
import { get, watch } from "../store.js";
import { edit } from "./file.js";
import { allNodes } from "./nodes.js";

const plain = (words) => words.replaceAll("`", "");

/** `commit(text)` is called when it is left, or on Enter, with another text than it was given. */
function field(label, text, placeholder, commit) {
  const input = make("input.field", { "aria-label": label, value: text, placeholder, spellcheck: false, autocomplete: "off" });
  input.onchange = () => commit(input.value).catch(tell);
  input.onkeydown = (event) => {
    if (event.key === "Escape") input.value = input.defaultValue;
    if (event.key === "Enter" || event.key === "Escape") $("outline").focus();
  };
  return input;
}

function portRow(node, { name, direction, type, required, text, description, offers, default: usual }) {
  const commit = (typed) => edit({ do: "port", node, name, text: typed });
  const input = field(name, text, required ? "required" : usual, commit);
  const choose = (event) => {
    commit((input.value = event.target.value)).catch(tell);
    event.target.value = "";
  };
  const options = offers.map((value) => make("option", { value }, value));
  const list = make("select", { "aria-label": `Choices for ${name}`, onchange: choose }, make("option", { value: "", hidden: "" }), ...options);
  list.hidden = !offers.length;
  return make(
    "div.port",
    { "data-direction": direction },
    make("div", { title: `${name}: ${type}` }, make("b", {}, name), make("span.faint", {}, `${direction === "out" ? "out: " : ""}${type.replace(/\ban? /g, "").replaceAll(" or ", ", ")}`)),
    make("div", {}, make("div.choice", {}, input, list), make("p.faint", {}, plain(description))),
  );
}

const nodeForm = ({ id, kind, name, description, devices, ports }) => [
  make("div.bar", {}, make("h2", {}, kind), field("Name", name, "a name of your own", (text) => edit({ do: "port", node: id, name: "name", text }))),
  make("div.ports", {}, ...ports.map((port) => portRow(id, port)), make("p.about.faint", {}, plain(`${description} ${devices}`))),
];

function treeForm({ id, inputs, outputs }) {
  const declare = (name, text) => edit({ do: "input", node: id, name, text });
  const row = (title, note, ...controls) =>
    make("div.port", {}, make("div", {}, make("b", {}, title), make("span.faint", {}, note)), make("div.choice", {}, ...controls));
  const input = ([name, text]) =>
    row(
      name,
      "input",
      field(name, text === "null" ? "" : text, "no default", (typed) => declare(name, typed)),
      make("button.link", { "aria-label": `Remove ${name}`, onclick: () => declare(name, null).catch(tell) }, "Remove"),
    );
  return [
    make("div.bar", {}, make("h2", {}, allNodes().get(id)?.kind ?? "")),
    make(
      "div.ports",
      {},
      ...inputs.map(input),
      row("New input", "its name", field("New input", "", "such as target", (name) => declare(name.trim().replace(/^\$/, ""), ""))),
      row("Outputs", "entries", field("Outputs", outputs, "none", (text) => edit({ do: "outputs", node: id, text }))),
    ),
  ];
}

/** A form with the same fields is updated in place, so that typing and the focus go undisturbed. */
let layout;
watch(["report"], () => {
  const { form } = get("report");
  const fresh = !form ? [make("p.empty", {}, "Select a node to see its ports.")] : form.ports ? nodeForm(form) : treeForm(form);
  const wanted = JSON.stringify([form?.id, form?.kind, form?.ports?.map((port) => port.name), form?.inputs?.map(([name]) => name)]);
  if (layout !== (layout = wanted)) return $("form").replaceChildren(...fresh);
  const controls = (parts) => parts.flatMap((part) => [...part.querySelectorAll("input, select")]);
  const old = controls([$("form")]);
  controls(fresh).forEach((control, index) => {
    const own = old[index];
    if (control.matches("select")) {
      if (!own.isEqualNode(control)) Object.assign(own, { hidden: control.hidden }).replaceChildren(...control.children);
    } else if (own !== document.activeElement || own.value === own.defaultValue) {
      Object.assign(own, { defaultValue: control.value, value: control.value, placeholder: control.placeholder });
    }
  });
});
