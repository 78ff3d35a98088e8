// The list of tours and events, with its filters.

import { byId, element, rowAt } from "./dom.js";
import { EntryList } from "./entry_list.js";
import { run } from "./replay.js";
import { counted, duration } from "./units.js";

/** @typedef {import("./entry_list.js").Entry} Entry */

const GROUPS = { "": "All", tour: "Tours", trouble: "Trouble", order: "Orders", other: "Other" };
const MOST_NAMED = 3;

export class Timeline {
  /** @param {(entry: Entry) => void} onPick */
  constructor(onPick) {
    const events = run.events.map(([time, group, text]) => ({ time, group, text }));
    /** @type {(Entry & {words?: string})[]} */
    this.entries = [...run.tours.map(tourEntry), ...events].sort((a, b) => a.time - b.time);
    this.list = new EntryList(onPick);
    this.time = 0;
    const oninput = () => this.filter();
    this.search = element("input", {
      type: "search",
      placeholder: "Search",
      "aria-label": "Search the tours and events",
      autocomplete: "off",
      oninput,
    });
    const options = Object.entries(GROUPS).map(([value, name]) => {
      const count = this.entries.filter(({ group }) => !value || group === value).length;
      return (count > 0 || !value) && element("option", { value }, `${name} (${count})`);
    });
    const choice = { "aria-label": "Kind of entry", autocomplete: "off", onchange: oninput };
    this.group = element("select", choice, ...options);
    const filters = element("div", { class: "row" }, this.group, this.search);
    byId("timeline").append(filters, this.list.node);
    this.filter();
  }

  filter() {
    const wanted = this.search.value.trim().toLowerCase();
    const found = this.entries.filter(
      ({ group, text, words = "" }) =>
        [group, ""].includes(this.group.value) && `${text} ${words}`.toLowerCase().includes(wanted),
    );
    this.list.setEntries(found, this.entries.length ? "Nothing matches." : "There were none.");
    this.list.mark(this.time);
  }

  /** @param {import("./moment.js").View} view */
  show({ time }) {
    this.time = time;
    this.list.mark(time);
  }
}

/** @param {import("./replay.js").Tour} tour */
function tourEntry([start, end, rover, number, late]) {
  const { name } = run.rovers[rover];
  const until = end ?? run.duration;
  const charged = run.visits
    .slice(rowAt(run.visits, start), rowAt(run.visits, until) + 1)
    .filter(
      ([time, , outcome, by]) =>
        outcome === "charged" && by === name && time > start && time <= until,
    )
    .map(([, sensor]) => run.sensors[sensor].id);
  const facts = [
    end === null ? "unfinished" : duration(end - start),
    late && "late",
    charged.length > MOST_NAMED
      ? counted(charged.length, "charge")
      : charged.length && `charged ${charged.join(", ")}`,
  ];
  const margin = (until - start) / 20;
  return {
    time: start,
    group: "tour",
    text: `Tour ${number}${run.rovers.length > 1 ? ` of ${name}` : ""}: ${facts.filter(Boolean).join(", ")}`,
    words: charged.join(" "),
    span: { from: start - margin, to: until + margin },
  };
}
