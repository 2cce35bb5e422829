// The words for how a run ended.

const FAILURES = { interrupted: "Interrupted", overtime: "Out of time" };

/** A status for its colour, a word or two, and perhaps a sentence. */
export function ending({ status, reason, ending, disagreement }) {
  if (status === "SUCCESS" && disagreement) return ["FAILURE", "Referee disagrees"];
  if (status === "SUCCESS") return [status, "Succeeded", reason];
  if (status === "FAILURE") return [status, FAILURES[ending] ?? "Failed", reason];
  return ["HALTED", status === "RUNNING" ? "Ended while running" : "Ended"];
}
