"use strict";
const body = document.querySelector("tbody");
const [filter, verdict, count] = ["filter", "verdict", "count"].map((id) => document.getElementById(id));
const cellText = (cell) => (cell.querySelector("summary") ?? cell).textContent;
const rows = [...body.rows].map((row) => ({ row, cells: [...row.cells].map(cellText) }));
const [VERDICT, SECONDS] = [1, 3];

for (const name of [...new Set(rows.map(({ cells }) => cells[VERDICT]))].sort()) {
  verdict.add(new Option(`${name} (${rows.filter(({ cells }) => cells[VERDICT] === name).length})`, name));
}

function applyFilter() {
  const words = filter.value.toLowerCase().split(/\s+/);
  for (const { row, cells } of rows) {
    const text = cells.join(" ").toLowerCase();
    row.hidden = !words.every((word) => text.includes(word)) || !["", cells[VERDICT]].includes(verdict.value);
  }
  count.textContent = `${rows.filter(({ row }) => !row.hidden).length} of ${rows.length} shown`;
}
filter.addEventListener("input", applyFilter);
verdict.addEventListener("change", applyFilter);
applyFilter();

const headings = [...document.querySelectorAll("th")];
const collator = new Intl.Collator("en", { numeric: true });
headings.forEach((heading, column) =>
  heading.addEventListener("click", () => {
    const ascending = heading.getAttribute("aria-sort") !== "ascending";
    headings.forEach((other) => other.removeAttribute("aria-sort"));
    heading.setAttribute("aria-sort", ascending ? "ascending" : "descending");
    const compare = column === SECONDS ? (a, b) => a - b : collator.compare;
    rows.sort((a, b) => (ascending ? 1 : -1) * compare(a.cells[column], b.cells[column]));
    body.replaceChildren();
    rows.forEach(({ row }) => body.append(row));
  }),
);
