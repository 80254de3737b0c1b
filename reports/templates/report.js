"use strict";
// The page is complete without this. It adds sorting and filtering, and unfolds cases to print.
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const collator = new Intl.Collator(document.documentElement.lang, { numeric: true });
const WORST_FIRST = ["fail", "error", "missed", "inconclusive", "warn", "control", "pass"];
const stateOf = (element) => element.querySelector(".badge")?.classList[1];

function sortKey(cell) {
  if (stateOf(cell)) return WORST_FIRST.indexOf(stateOf(cell));
  const text = cell.textContent.trim();
  if (!cell.classList.contains("n")) return text;
  const number = parseFloat(text.replace(/[,\u202f]/g, "").replace(/^[^\d-]+/, ""));
  return Number.isNaN(number) ? "" : number;
}

function sortBy(heading) {
  const table = heading.closest("table");
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  all("th", table).forEach((other) => other.removeAttribute("aria-sort"));
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  // A test and its remarks share a tbody, and move together.
  const items = all(table.classList.contains("explained") ? "tbody" : "tbody tr", table);
  items
    .map((item) => [sortKey(item.querySelectorAll("td")[heading.cellIndex]), item])
    .sort(([a], [b]) => {
      if (a === "" || b === "") return (a === "") - (b === "");
      return sign * (typeof a === "number" ? a - b : collator.compare(a, b));
    })
    .forEach(([, item]) => item.parentNode.append(item));
}

for (const heading of all("th")) heading.tabIndex = 0;
document.addEventListener("click", ({ target }) => {
  if (target.matches("th")) sortBy(target);
  if (target.matches('a[href^="#"]')) reveal(target.hash);
});
document.addEventListener("keydown", ({ target, key }) => {
  if (key === "Enter" && target.matches("th")) sortBy(target);
});

const filters = document.querySelector(".filters");
function filter() {
  const state = filters.querySelector('[aria-pressed="true"]').dataset.state;
  const words = filters.querySelector("input").value.toLowerCase();
  for (const row of all("#summary tbody tr")) {
    row.hidden = (state && stateOf(row) !== state) || !row.textContent.toLowerCase().includes(words);
    const section = document.querySelector(row.querySelector("a").hash);
    if (section) section.hidden = row.hidden;
  }
}
if (filters) {
  filters.hidden = false;
  filters.addEventListener("input", filter);
  for (const button of all("button", filters)) {
    button.addEventListener("click", () => {
      all("button", filters).forEach((b) => b.setAttribute("aria-pressed", b === button));
      filter();
    });
  }
}

function reveal(hash) {
  const section = document.getElementById(hash.slice(1));
  if (section) Object.assign(section, { open: true, hidden: false });
}
reveal(location.hash);

let folded = [];
addEventListener("beforeprint", () => {
  folded = all("details:not([open])");
  folded.forEach((details) => (details.open = true));
});
addEventListener("afterprint", () => folded.forEach((details) => (details.open = false)));
