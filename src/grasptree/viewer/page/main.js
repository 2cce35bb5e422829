// The viewer. Each module draws one pane from the store; `nodes.js` must hear of a tree first.

import "./nodes.js";
import "./theme.js";
import "./header.js";
import "./question.js";
import "./tree.js";
import "./search.js";
import "./tabs.js";
import "./timeline.js";
import "./cell.js";
import "./touch.js";
import "./infrared.js";
import "./grip.js";
import "./keys.js";
import "./split.js";
import { addIcons } from "./icons.js";
import { busyUntil, connect, get } from "./store.js";

if (location.pathname !== "/") import("./serve/again.js"); // A served cell has another page there.
addIcons();
const hasRun = () => get("/run") && (!get("/run").tree || (get("/tree") && get("/controls")));
busyUntil(() => hasRun() || ["closed", "refused"].includes(get("connection")));
connect();
