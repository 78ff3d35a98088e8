// A table of sensors to search and sort. It shows a page of them at a time, worst first.

import { element, fill, refill } from "./dom.js";
import { figure } from "./units.js";

/**
 * @template Row
 * @typedef {object} Column
 * @property {string} title
 * @property {(row: Row) => import("./dom.js").Child} cell
 * @property {(row: Row) => number | string} order Rising from the worst.
 * @property {boolean} [minor] Whether a phone leaves it out. The sensor's own view has it.
 */

const PAGE = 25;
const NATURAL = new Intl.Collator("en", { numeric: true });

/** @template {{id: string}} Row */
export class SensorTable {
  /**
   * @param {HTMLElement} holder
   * @param {Column<Row>[]} columns Those after the sensor's id.
   * @param {(row: Row) => number} rank The order until a column is chosen, rising from the worst.
   * @param {(id: string) => void} onPick
   * @param {(row: Row) => string} words What a search looks through.
   */
  constructor(holder, columns, rank, onPick, words = (row) => row.id) {
    /** @type {Column<Row>[]} */
    this.columns = [{ title: "Sensor", cell: (row) => row.id, order: (row) => row.id }, ...columns];
    this.rank = rank;
    this.onPick = onPick;
    this.words = words;
    /** @type {Row[]} */
    this.rows = [];
    this.sortedBy = -1;
    this.rising = true;
    this.shown = PAGE;
    const label = "Search the sensors";
    this.search = element("input", {
      type: "search",
      placeholder: label,
      "aria-label": label,
      oninput: () => this.draw(),
    });
    this.count = element("span", { class: "soft" });
    this.headings = this.columns.map(({ title, minor }, index) => {
      const button = element(
        "button",
        { type: "button", class: "plain", onclick: () => this.sortBy(index) },
        title,
      );
      return element("th", { scope: "col", class: minor && "minor" }, button);
    });
    this.body = element("tbody");
    this.more = element("button", { type: "button", onclick: () => this.showMore() }, "Show more");
    const table = element(
      "table",
      { class: "sensors" },
      element("thead", {}, element("tr", {}, ...this.headings)),
      this.body,
    );
    holder.append(element("div", { class: "row" }, this.search, this.count), table, this.more);
  }

  /** @param {Row[]} rows */
  setRows(rows) {
    this.rows = rows;
    this.draw();
  }

  /** @param {number} index A second time reverses it, and a third goes back to worst first. */
  sortBy(index) {
    const again = this.sortedBy === index;
    this.sortedBy = again && !this.rising ? -1 : index;
    this.rising = !(again && this.rising);
    this.headings.forEach((heading, each) => {
      heading.setAttribute(
        "aria-sort",
        each !== this.sortedBy ? "none" : this.rising ? "ascending" : "descending",
      );
    });
    this.draw();
  }

  showMore() {
    this.shown += 4 * PAGE;
    this.draw();
  }

  draw() {
    const wanted = this.search.value.trim().toLowerCase();
    const order = this.columns[this.sortedBy]?.order ?? this.rank;
    const found = this.rows.filter((row) => this.words(row).toLowerCase().includes(wanted));
    const keyed = found.map((row) => ({ row, key: order(row) }));
    keyed.sort(({ key: a }, { key: b }) => {
      const sign =
        typeof a === "string"
          ? NATURAL.compare(a, `${b}`)
          : Number(a > Number(b)) - Number(a < Number(b));
      return this.rising ? sign : -sign;
    });
    const page = keyed.slice(0, this.shown).map(({ row }) => row);
    const focused = document.activeElement?.closest("tr[data-id]");
    const focusedId =
      focused && this.body.contains(focused) ? focused.getAttribute("data-id") : null;
    while (this.body.rows.length > page.length) this.body.deleteRow(-1);
    page.forEach((row, index) => {
      const line = this.body.rows[index] ?? this.addLine();
      line.dataset.id = row.id;
      this.columns.forEach(({ cell }, each) => {
        refill(each ? line.cells[each] : line.cells[0].children[0], cell(row));
      });
      if (row.id === focusedId && line !== focused)
        line.querySelector("button")?.focus({ preventScroll: true });
    });
    const ordering = this.sortedBy < 0 ? ", worst first" : "";
    fill(
      this.count,
      found.length
        ? `${figure(page.length)} of ${figure(found.length)}${ordering}`
        : "No sensor matches",
    );
    this.more.hidden = page.length === found.length;
  }

  addLine() {
    const name = element(
      "th",
      { scope: "row" },
      element("button", { type: "button", class: "link" }),
    );
    const cells = this.columns
      .slice(1)
      .map(({ minor }) => element("td", { class: minor && "minor" }));
    const line = element("tr", {}, name, ...cells);
    line.addEventListener("click", () => this.onPick(line.dataset.id ?? ""));
    return this.body.appendChild(line);
  }
}
