// The cell in 3D: the robot, what it has seen, and what it means to do.

import { drawCompass } from "./compass.js";
import { $, make } from "./dom.js";
import { apply, IDENTITY, xyz } from "./matrices.js";
import { viewOf } from "./orbit.js";
import { posesNow } from "./poses.js";
import { Renderer } from "./renderer.js";
import { trianglesOf } from "./solids.js";
import { get, rowsOf, set, watch } from "./store.js";

const LAYERS = {
  "/scene/simulated": ["Scene", "#ed8c40"],
  raw: ["Raw", "var(--faint)"],
  "/cloud": ["Cloud", "var(--cloud)"],
  "/scene/boxes": ["Boxes", "#1aa8b8"],
  "/scene/grasp": ["Grasp", "#e64799"],
  "/scene/path": ["Path", "#4080ff"],
  "/scene/frames": ["Frames", "#e63840"],
  "/scene/poses": ["Poses", "#26b34d"],
};
const LABEL_SIZE = 16;
const OFTEN_ABSENT = ["/scene/simulated", "/scene/frames", "/scene/poses"];
const WITH_SHADOW = ["/scene/cell", "/scene/simulated"];

const hidden = new Set(["raw"]);
/** By topic: its entities, each with its frame, vertices and labels. */
const scenes = new Map();
let cloud = null;
let renderer;

function start() {
  const gl = $("stage").getContext("webgl2", { stencil: true });
  renderer = gl && new Renderer(gl);
  if (!gl) return $("layers").append(make("p.empty", {}, "The 3D view needs WebGL 2, which this browser has turned off."));
  for (const [topic, [name, tint]] of Object.entries(LAYERS)) {
    const button = make("button", { "aria-pressed": !hidden.has(topic) }, name);
    button.style.setProperty("--layer", tint);
    button.dataset.topic = topic;
    button.onclick = () => {
      if (!hidden.delete(topic)) hidden.add(topic);
      button.setAttribute("aria-pressed", !hidden.has(topic));
      set("layers", hidden);
    };
    $("layers").append(button);
  }
}

function load(topic) {
  for (const { vertices, labels } of scenes.get(topic) ?? []) {
    vertices.free();
    for (const { element } of labels) element.remove();
  }
  const label = ({ pose, text }) => ({ at: xyz(pose.position), element: $("labels").appendChild(make("span", {}, text)) });
  const loaded = (entity) => ({
    frame: entity.frame_id,
    vertices: renderer.upload(trianglesOf(entity), [3, 3, 3]),
    labels: entity.texts.map(label),
  });
  scenes.set(topic, (get(topic)?.entities ?? []).map(loaded));
}

function draw() {
  const { clientWidth: width, clientHeight: height } = $("stage");
  const [across, down] = [width, height].map((length) => Math.round(length * devicePixelRatio));
  if ($("stage").width !== across || $("stage").height !== down) Object.assign($("stage"), { width: across, height: down });
  const poses = posesNow();
  const view = viewOf(get("/run"), poses.get("palm"));
  drawCompass(view.towardsEye);
  const [solids, taken] = [[], []];
  for (const [topic, entities] of scenes) {
    for (const { frame, vertices, labels } of entities) {
      const pose = poses.get(frame) ?? IDENTITY;
      if (!hidden.has(topic)) solids.push({ vertices, pose, hasShadow: WITH_SHADOW.includes(topic) });
      for (const { at, element } of labels) {
        const [x, y, , depth] = apply(view.camera, apply(pose, at));
        element.hidden = hidden.has(topic) || depth <= 0;
        const place = [(width * (1 + x / depth)) / 2, (height * (1 - y / depth)) / 2].map(Math.round);
        const other = taken.find((used) => used.every((value, axis) => Math.abs(value - place[axis]) < LABEL_SIZE));
        if (other) place[1] = other[1] + LABEL_SIZE * (place[1] > other[1] ? 1 : -1);
        taken.push(place);
        element.style.transform = `translate(${place[0]}px, ${place[1]}px)`;
      }
    }
  }
  const alphas = { clustered: hidden.has("/cloud") ? 0 : 0.6, raw: hidden.has("raw") ? 0 : 0.35 };
  renderer.draw({ ...view, solids, cloud, alphas, isDark: get("theme") === "dark" });
}

watch(["/scene/", "/cloud", "/tf", "gliding", "theme", "orbit", "layers"], (keys) => {
  if (!get("/run")?.area) return;
  if (renderer === undefined) start();
  if (!renderer) return;
  keys.filter((key) => key.startsWith("/scene/")).forEach(load);
  for (const button of $("layers").children) {
    const { topic } = button.dataset;
    button.hidden = OFTEN_ABSENT.includes(topic) && !scenes.get(topic)?.length;
  }
  if (keys.includes("/cloud")) {
    cloud?.free();
    cloud = get("/cloud") && renderer.upload(rowsOf(get("/cloud")), [4]);
  }
  draw();
});
