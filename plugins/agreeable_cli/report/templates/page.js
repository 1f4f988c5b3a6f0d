// Search, sorting and neighbourhoods. Names are only ever copied as text.
"use strict";
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const search = document.getElementById("search");
const drawing = document.getElementById("drawing");
const dialog = document.getElementById("firm");
const nodes = all(".nodes > g", drawing);
const names = nodes.map((node) => node.querySelector("title").textContent);
const MOST_PARTNERS = 48;

const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

// A long list shows its first page on screen, and all that matches on paper.
function pagedList(parent, anchor, page, labelsOf) {
  const more = Object.assign(document.createElement("p"), { className: "more" });
  const status = more.appendChild(document.createElement("span"));
  const button = Object.assign(document.createElement("button"), { textContent: "Show more" });
  more.append(" ", button);
  anchor.after(more);
  const keys = new Map([...parent.children].map((item) => [
    item, folded(labelsOf(item).map((label) => label.textContent).join("\n")),
  ]));
  let shown = page;
  const refresh = () => {
    const query = folded(search.value.trim());
    let found = 0;
    for (const item of parent.children) {
      item.hidden = !keys.get(item).includes(query);
      item.classList.toggle("later", !item.hidden && ++found > shown);
    }
    button.hidden = found <= shown;
    more.hidden = button.hidden && !query;
    status.textContent = found
      ? `Showing ${Math.min(found, shown).toLocaleString("en")} of ${found.toLocaleString("en")}.`
      : "No firm matches.";
  };
  button.addEventListener("click", () => { shown *= 4; refresh(); });
  search.addEventListener("input", () => { shown = page; refresh(); });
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
    return { row, key: numeric ? Number(text.replaceAll(",", "")) : text };
  });
  rows.sort((a, b) => sign * (numeric ? a.key - b.key : collator.compare(a.key, b.key)));
  body.replaceChildren();
  for (const { row } of rows) body.append(row);
  for (const other of head.parentNode.cells) other.removeAttribute("aria-sort");
  head.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
}

function shape(parent, tag, attributes, text) {
  const element = parent.appendChild(document.createElementNS(drawing.namespaceURI, tag));
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (text !== undefined) element.textContent = text;
  return element;
}

// The firm in the middle, and its partners in a column on each side.
function neighbourhood(firm) {
  const links = all(".links path", drawing)
    .map((path) => ({ kind: path.getAttribute("class"), ends: path.dataset.ends.split(" ").map(Number) }))
    .filter(({ ends }) => ends.includes(firm))
    .reverse();
  const partners = [...new Set(links.flatMap(({ ends }) => ends))].filter((other) => other !== firm);
  const drawn = partners.slice(0, MOST_PARTNERS);
  const rows = Math.ceil(drawn.length / 2), pitch = rows > 8 ? 22 : 44;
  const height = Math.max(rows * pitch, 60) + 50;
  const spots = new Map(drawn.map((other, k) => [
    other, [k % 2 ? 590 : 210, height / 2 + ((k >> 1) - (rows - 1) / 2) * pitch],
  ])).set(firm, [400, height / 2]);

  const svg = shape(document.createDocumentFragment(), "svg", { viewBox: `0 0 800 ${height}`, "font-size": 13 });
  for (const { kind, ends } of links.filter(({ ends }) => ends.every((end) => spots.has(end)))) {
    const [[x1, y1], [x2, y2]] = ends.map((end) => spots.get(end));
    const length = Math.hypot(x2 - x1, y2 - y1), dx = (x2 - x1) / length, dy = (y2 - y1) / length;
    const at = (along) => `${x1 + along * dx - 4 * dy} ${y1 + along * dy + 4 * dx}`;
    const { stroke, strokeDasharray } = getComputedStyle(drawing.querySelector(`.${kind}`));
    shape(svg, "path", {
      d: `M${at(10)}L${at(length * 0.6)}L${at(length - 10)}`, fill: "none", stroke, "stroke-width": 1.5,
      "stroke-dasharray": strokeDasharray, "marker-mid": `url(#head-${kind})`,
    });
  }
  for (const [other, [x, y]] of spots) {
    const group = shape(svg, "g", { "data-firm": other, transform: `translate(${x} ${y})` });
    const size = other === firm ? 13 : 8;
    if (nodes[other].querySelector("circle")) shape(group, "circle", { r: size, fill: "var(--blue)" });
    else shape(group, "rect", { x: -size, y: -size, width: 2 * size, height: 2 * size, fill: "#fff", stroke: "var(--ink)" });
    if (other !== firm) {
      shape(group, "text", { x: x < 400 ? -14 : 14, y: 4, "text-anchor": x < 400 ? "end" : "start" }, names[other]);
    }
  }
  if (partners.length > drawn.length) {
    shape(svg, "text", { x: 400, y: height - 6, "text-anchor": "middle" }, `${drawn.length} of ${partners.length} partners`);
  }
  return svg;
}

function showFirm(firm) {
  const statement = document.getElementById(`firm-${firm}`).cloneNode(true);
  for (const name of ["id", "class", "hidden"]) statement.removeAttribute(name);
  dialog.lastElementChild.replaceChildren(statement.querySelector("h3"), neighbourhood(firm), statement);
  if (!dialog.open) dialog.showModal();
  dialog.scrollTop = 0;
}

for (const table of all("table.sortable")) {
  const refresh = pagedList(table.tBodies[0], table.parentNode, 20, (row) => all("a", row));
  for (const button of all("th button", table)) {
    button.addEventListener("click", () => { sortBy(button.parentNode); refresh(); });
  }
}
const cards = document.querySelector(".cards");
pagedList(cards, cards, 12, (card) => all("h3", card));

search.addEventListener("input", () => {
  const query = folded(search.value.trim());
  drawing.classList.toggle("searching", query !== "");
  nodes.forEach((node, firm) => node.classList.toggle("found", folded(names[firm]).includes(query)));
});
document.addEventListener("click", (event) => {
  const chosen = event.target.closest('[data-firm], a[href^="#firm-"]');
  if (chosen) {
    event.preventDefault();
    showFirm(Number(chosen.dataset.firm ?? chosen.hash.slice("#firm-".length)));
  }
});
