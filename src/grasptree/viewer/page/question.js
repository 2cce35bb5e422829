// A question to the operator, with a button for each answer.

import { $, make, setText } from "./dom.js";
import { get, now, order, watch } from "./store.js";

watch(["/question", "connection"], () => {
  const { number, text = "", choices = [] } = get("/question") ?? {};
  const button = (label, choice) => {
    // The second click of a double click could land on the next question.
    const onclick = (event) => event.detail < 2 && order("answer", { question: number, choice });
    return make("button.primary", { onclick }, label);
  };
  $("question").hidden = !number || get("connection") !== "open";
  setText($("question-text"), text);
  $("choices").replaceChildren(...choices.map(button));
});

watch(["/question", "/tick"], () => {
  const left = (get("/question")?.deadline ?? 0) - now();
  setText($("time-left"), `${Math.max(Math.round(left), 0)} s left`);
});
