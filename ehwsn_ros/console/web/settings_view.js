// The settings, the hours, the mission's length and the closed areas.

import { byId, element, refill } from "../../report/web/dom.js";
import { duration } from "../../report/web/units.js";
import { commandButton, confirmed } from "./commands.js";

/**
 * @param {string} text
 * @param {import("../../report/web/dom.js").Child[]} more
 */
function entry(text, ...more) {
  return element("li", {}, element("span", { class: "grow" }, text), ...more);
}

/**
 * @param {string} key
 * @param {string} value
 */
function change(key, value) {
  const fields = [
    { name: "key", label: "Key, as in the scenario", value: key },
    { name: "value", label: "Value (null: the default)", value },
  ];
  const question = {
    title: "Change a setting?",
    text: "It takes effect at once.",
    action: "Change",
  };
  return confirmed(
    { ...question, fields: key ? [{ ...fields[1], label: key }] : fields },
    "set",
    (answers) => ({ key, ...answers }),
  );
}

/** @param {import("./types.js").Live} live */
export function showSettings({ site, status: { mission } }) {
  const settings = Object.entries(site.settings).map(([key, value]) =>
    entry(
      key,
      element("b", {}, value),
      commandButton("Change", () => change(key, value), key),
    ),
  );
  const other = element(
    "li",
    { class: "operator" },
    element("span", { class: "grow" }, "Any other key, such as hours.working"),
    commandButton("Change", () => change("", ""), "another key"),
  );
  refill(byId("settings"), other, ...settings);

  /** @type {import("./commands.js").Question} */
  const extend = {
    title: "Lengthen the mission?",
    action: "Lengthen",
    fields: [{ name: "hours", label: "Hours to add", value: 24, number: true }],
  };
  const lengthen = () =>
    confirmed(extend, "extend", ({ hours }) => ({ duration_s: 3600 * +hours }));
  refill(
    byId("hours"),
    mission.duration_s === null
      ? entry("The mission runs until it is ended.")
      : entry(
          `The mission lasts ${duration(mission.duration_s)}.`,
          commandButton("Lengthen", lengthen),
        ),
    ...(site.hours.length ? site.hours : ["The rovers may work at all hours."]).map((text) =>
      entry(text),
    ),
  );

  const areas = site.closed_areas.map(({ name, closed, dates }) => {
    const open = () =>
      confirmed(
        { title: `Open ${name}?`, text: "Rovers may drive through it again.", action: "Open" },
        "open_area",
        () => ({ name }),
      );
    return entry(
      `${name}: ${closed ? "closed" : "open now; closed"} ${dates || "until it is opened"}`,
      commandButton("Open", open, name),
    );
  });
  refill(
    byId("areas"),
    ...(areas.length ? areas : [element("li", { class: "soft" }, "None. Draw one on the map.")]),
  );
}
