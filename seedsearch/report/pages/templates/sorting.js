// A button in a <th> sorts its table by that column: by each cell's data-key, or else its text, and
// as numbers where the <th> has the class "number". A row of the class "detail" stays under its own.
document.addEventListener("click", (event) => {
  const heading = event.target.closest("th button")?.closest("th");
  if (!heading) return;
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");

  const numeric = heading.classList.contains("number");
  const body = heading.closest("table").tBodies[0];
  const groups = [];
  for (const row of body.rows) {
    if (!row.classList.contains("detail")) {
      const cell = row.cells[heading.cellIndex];
      const text = cell.dataset.key ?? cell.textContent;
      groups.push({ key: numeric ? parseFloat(text.replaceAll(",", "")) || 0 : text, rows: [] });
    }
    groups.at(-1).rows.push(row);
  }
  const collator = new Intl.Collator(undefined, { numeric: true });
  groups.sort((a, b) => sign * (numeric ? a.key - b.key : collator.compare(a.key, b.key)));
  for (const group of groups) body.append(...group.rows);
});
