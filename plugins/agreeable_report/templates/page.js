// Search, sorting, paging and drilling down. Names are only ever copied as text.
"use strict";
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const search = document.getElementById("search");
const drawing = document.getElementById("drawing");
const dialog = document.querySelector("dialog");
const data = JSON.parse(document.getElementById("data").textContent);
const names = data.firms.map(([name]) => name);
// A page turns every kind of line break into one.
const plain = (name) => name.replace(/\r\n?/g, "\n").replace(/[\0-\x08\x0b\x0c\x0e-\x1f]/g, "\ufffd");
const firmAt = new Map(names.map((name, firm) => [plain(name), firm]));

const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

// A long table shows, and prints, its first rows.
function paged(table, query) {
  const body = table.tBodies[0], more = document.createElement("p");
  const status = add(more, "span"), button = add(more, "button", { textContent: "Show more" });
  more.className = "more";
  table.parentNode.after(more);
  const keys = new Map([...body.rows].map((row) => [row, folded(row.textContent)]));
  let shown = Number(table.dataset.shown);
  const refresh = () => {
    const wanted = query();
    let found = 0;
    for (const row of [...body.rows]) {
      row.hidden = !keys.get(row).includes(wanted);
      row.classList.toggle("later", !row.hidden && ++found > shown);
    }
    button.hidden = found <= shown;
    more.hidden = button.hidden && !wanted;
    if (table.tFoot) table.tFoot.hidden = Boolean(wanted);
    status.textContent = found
      ? `Showing ${Math.min(found, shown).toLocaleString("en")} of ${found.toLocaleString("en")} rows. `
      : "No firm matches.";
  };
  button.addEventListener("click", () => { shown *= 4; refresh(); });
  for (const head of table.tHead.rows[0].cells) {
    // A button in a heading would keep it from being repeated on each printed page.
    head.tabIndex = 0;
    head.addEventListener("click", () => { sortBy(head); refresh(); });
    head.addEventListener("keydown", (event) => event.key === "Enter" && head.click());
  }
  refresh();
  return refresh;
}

function sortBy(head) {
  const body = head.closest("table").tBodies[0];
  const numeric = head.classList.contains("n");
  const was = head.getAttribute("aria-sort");
  const sign = (was ? was === "ascending" : numeric) ? -1 : 1;
  const collator = new Intl.Collator(undefined, { numeric: true });
  const rows = [...body.rows].map((row) => {
    const text = row.cells[head.cellIndex].textContent;
    return { row, key: numeric ? Number(text.replace(/[^\d.-]/g, "")) : text };
  });
  rows.sort((a, b) => sign * (numeric ? a.key - b.key : collator.compare(a.key, b.key)));
  body.replaceChildren();
  for (const { row } of rows) body.append(row);
  for (const other of head.parentNode.cells) other.removeAttribute("aria-sort");
  head.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
}

function opened(title) {
  const panel = dialog.lastElementChild;
  panel.replaceChildren();
  add(panel, "h2", { textContent: title });
  if (!dialog.open) dialog.showModal();
  dialog.scrollTop = 0;
  return panel;
}

function showFirm(firm) {
  const panel = opened(names[firm]), table = add(panel, "table"), lines = data.firms[firm][1];
  const [body, foot] = [add(table, "tbody"), add(table, "tfoot")];
  lines.forEach(([text, amount], at) => {
    const row = add(at < lines.length - 2 ? body : foot, "tr");
    add(row, "td", { textContent: text });
    add(row, "td", { textContent: amount, className: "n" });
  });
  for (const [end, textContent] of [[1, "Risk comes from"], [0, "Risk passes to"]]) {
    const partners = data.links.filter((link) => link[end] === firm).map((link) => link[1 - end]);
    if (!partners.length) continue;
    add(panel, "h3", { textContent });
    const list = add(panel, "p");
    partners.forEach((partner, at) => {
      if (at) list.append(" · ");
      add(list, "a", { href: "#", textContent: names[partner] }).dataset.firm = partner;
    });
  }
}

function showGroup(group) {
  const shares = document.querySelector("#shares table");
  const table = add(add(opened(data.groups[group]), "div"), "table");
  table.dataset.shown = 50;
  table.append(shares.tHead.cloneNode(true));
  const body = add(table, "tbody");
  for (const row of [...shares.tBodies[0].rows]) {
    if (data.group[firmAt.get(row.cells[0].textContent)] === group) body.append(row.cloneNode(true));
  }
  paged(table, () => "");
}

const query = () => folded(search.value.trim());
for (const table of all("section table")) search.addEventListener("input", paged(table, query));

search.addEventListener("input", () => {
  const found = names.map((name) => folded(name).includes(query()));
  const groups = new Set(data.group.filter((_, firm) => found[firm]));
  if (!drawing) return;
  drawing.classList.toggle("searching", query() !== "");
  all(".nodes > g", drawing).forEach((box, at) => {
    box.classList.toggle("found", "firm" in box.dataset ? found[at] : groups.has(at));
  });
});
document.addEventListener("click", (event) => {
  const chosen = event.target.closest("[data-firm], [data-group], a.firm, a.group");
  if (!chosen) return;
  event.preventDefault();
  if (chosen.matches("[data-firm], .firm")) {
    showFirm(Number(chosen.dataset.firm ?? firmAt.get(chosen.textContent)));
  } else {
    showGroup(Number(chosen.dataset.group ?? data.groups.map(plain).indexOf(chosen.textContent)));
  }
});
