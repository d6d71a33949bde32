for (const button of document.querySelectorAll("button.save")) {
  button.hidden = false;
  button.addEventListener("click", () => {
    const figure = button.closest("figure");
    const svg = new XMLSerializer().serializeToString(figure.querySelector("svg"));
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob([svg], { type: "image/svg+xml" }));
    link.download = `${figure.id}.svg`;
    link.click();
  });
}

const misses = document.getElementById("misses");
if (misses) {
  const [tools, run, stage, id, count] = ["tools", "run", "stage", "id", "count"].map((name) =>
    document.getElementById(name),
  );
  const rows = [...misses.querySelectorAll("tr.miss")];
  const showDetail = (row) => {
    const open = row.querySelector("button").getAttribute("aria-expanded") === "true";
    row.nextElementSibling.hidden = row.hidden || !open;
  };
  const filter = () => {
    const wanted = id.value.trim().toLowerCase();
    for (const row of rows) {
      const [query, target, ofRun, lostAt] = [...row.cells].map((cell) => cell.textContent);
      row.hidden = !(
        (!run.value || run.selectedOptions[0].textContent === ofRun) &&
        (!stage.value || stage.value === lostAt) &&
        `${query} ${target}`.toLowerCase().includes(wanted)
      );
      showDetail(row);
    }
    const shown = rows.filter((row) => !row.hidden).length;
    count.textContent = `${shown.toLocaleString("en")} of ${rows.length.toLocaleString("en")}`;
  };
  misses.addEventListener("click", (event) => {
    const button = event.target.closest("tr.miss button");
    if (!button) return;
    button.setAttribute("aria-expanded", button.getAttribute("aria-expanded") === "false");
    showDetail(button.closest("tr"));
  });
  tools.addEventListener("input", filter);
  tools.addEventListener("change", filter);
  tools.hidden = false;
  filter();
}
