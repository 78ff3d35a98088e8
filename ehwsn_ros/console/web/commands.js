// Asks before a command, sends it, and says what became of it.

import { byId, element, fill, refill } from "../../report/web/dom.js";
import { request } from "./link.js";

/** @typedef {import("./types.js").Result} Result */
/** @typedef {{name: string, label: string, value?: string | number, number?: true, optional?: true, half?: true}} Field */
/** @typedef {{title: string, text?: string, action: string, fields?: Field[]}} Question */

/** @type {Record<string, string[]>} */
const RESULTS = {
  sending: ["calm", "… Sending"],
  accepted: ["notable", "→ Accepted"],
  done: ["well", "✓ Done"],
  refused: ["grave", "✕ Refused"],
  failed: ["grave", "! Failed"],
};
const SHOWN_FOR_MS = 6000;
const MOST_NOTICES = 3;
const ATTEMPTS = 2;

/** @type {Map<string, HTMLElement>} */
const notices = new Map();
/** @type {Set<string>} This page's commands that have yet to get their last result. */
const open = new Set();
let cancel = () => {};

/** @param {{status: string, message: string}} result */
export function resultLine({ status, message }) {
  const [tone, word] = RESULTS[status];
  return element(
    "span",
    { class: "grow" },
    element("span", { class: `result ${tone}` }, word),
    `: ${message.replaceAll("`", "")}`,
  );
}

/**
 * Shows a result. Bad news stays until it is dismissed.
 * @param {string} id
 * @param {string} status
 * @param {string} message
 */
export function notify(id, status, message) {
  const notice = notices.get(id) ?? element("div");
  const dismiss = () => {
    notice.remove();
    notices.delete(id);
  };
  notices.set(id, notice);
  notice.className = RESULTS[status][0];
  const button = element(
    "button",
    { type: "button", "aria-label": "Dismiss", onclick: dismiss },
    "×",
  );
  refill(notice, resultLine({ status, message }), button);
  const list = byId("notices");
  if (!notice.isConnected) list.append(notice);
  if (list.children.length > MOST_NOTICES) list.querySelector("button")?.click();
  const words = notice.textContent;
  if (status === "done" || status === "accepted") {
    setTimeout(() => notice.textContent === words && dismiss(), SHOWN_FOR_MS);
  }
}

/** @param {Result[]} results Those that the server has heard lately. */
export function followUp(results) {
  for (const { id, status, message } of results) {
    if (status !== "accepted" && open.delete(id)) notify(id, status, message);
  }
}

/**
 * A second attempt has the same id, so the command acts once.
 * @param {string} kind
 * @param {object} fields
 */
export async function send(kind, fields = {}) {
  const id = [...crypto.getRandomValues(new Uint32Array(3))]
    .map((part) => part.toString(36))
    .join("");
  const name = kind.replace("_", " ");
  const patience = kind === "stop" ? 4000 : 40000;
  let why = "the console cannot be reached, so it may not have acted";
  notify(id, "sending", name);
  open.add(id);
  for (let attempt = 0; attempt < ATTEMPTS && open.has(id); attempt++) {
    try {
      const body = JSON.stringify({ kind, id, ...fields });
      const response = await request("commands", {
        method: "POST",
        body,
        signal: AbortSignal.timeout(patience),
      });
      const reply = await response.json();
      if (reply.status) {
        if (open.has(id)) notify(id, reply.status, reply.message);
        if (reply.status !== "accepted") open.delete(id);
        return;
      }
      why = reply.detail;
      break;
    } catch {
      // It is tried again.
    }
  }
  const advice = kind === "stop" ? ". Use the rover’s own button." : "";
  if (open.has(id)) notify(id, "failed", `${name}: ${why}${advice}`);
}

/**
 * Gives the fields' values, or null if the person thinks better of it.
 * @param {Question} question
 * @returns {Promise<Record<string, string> | null>}
 */
export function ask({ title, text, action, fields = [] }) {
  cancel();
  const form = /** @type {HTMLFormElement} */ (byId("question"));
  const before = document.activeElement;
  return new Promise((resolve) => {
    const close = (/** @type {Record<string, string> | null} */ answer) => {
      form.hidden = true;
      cancel = () => {};
      if (before instanceof HTMLElement) before.focus({ preventScroll: true });
      resolve(answer);
    };
    cancel = () => close(null);
    const inputs = fields.map(({ name, value, number, optional }) =>
      element("input", {
        name,
        value,
        type: number && "number",
        step: number && "any",
        required: !optional,
        autocapitalize: "off",
      }),
    );
    const labels = fields.map(({ label, half }, index) =>
      element("label", { class: half && "half" }, label, inputs[index]),
    );
    const no = element("button", { type: "button", onclick: cancel }, "Cancel");
    fill(
      form,
      element("h2", { id: "question-title" }, title),
      text && element("p", {}, text),
      element("div", { class: "fields" }, ...labels),
      element(
        "div",
        { class: "row" },
        no,
        element("button", { type: "submit", class: "primary" }, action),
      ),
    );
    form.onsubmit = (event) => {
      event.preventDefault();
      close(Object.fromEntries(inputs.map(({ name, value }) => [name, value.trim()])));
    };
    form.hidden = false;
    (inputs[0] ?? no).focus({ preventScroll: true });
  });
}

/** Returns whether there was a question to cancel. */
export function cancelQuestion() {
  const asking = !byId("question").hidden;
  cancel();
  return asking;
}

/**
 * Asks, and then sends.
 * @param {Question} question
 * @param {string} kind
 * @param {(answers: Record<string, string>) => object} fieldsOf
 */
export async function confirmed(question, kind, fieldsOf = (answers) => answers) {
  const answers = await ask(question);
  if (answers) send(kind, fieldsOf(answers));
}

/**
 * A button that only an operator sees.
 * @param {string} text
 * @param {() => unknown} onclick
 * @param {string} subject What it acts on, where several have the same text.
 */
export function commandButton(text, onclick, subject = "") {
  const label = subject && `${text}: ${subject}`;
  return element(
    "button",
    { type: "button", class: "operator", "aria-label": label || null, onclick },
    text,
  );
}
