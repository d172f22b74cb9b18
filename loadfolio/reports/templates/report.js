const DAY_FIRST = { format: { dayMonth: "%-d %b", dayMonthYear: "%-d %b %Y" } }; // as in the text
const CHART_CONFIG = {
  responsive: true,
  displaylogo: false,
  modeBarButtons: [["toImage", "resetScale2d"]],
  locale: "en-GB",
  locales: { "en-GB": DAY_FIRST },
};

async function drawCharts() {
  for (const holder of document.querySelectorAll(".chart")) {
    const figure = JSON.parse(holder.firstElementChild.textContent);
    await Plotly.newPlot(holder, figure.data, figure.layout, CHART_CONFIG);
    await new Promise((resume) => setTimeout(resume)); // let the reader scroll meanwhile
  }
  document.body.dataset.drawn = "true";
}

const collator = new Intl.Collator(undefined, { numeric: true });

function sortBy(heading) {
  const body = heading.closest("table").tBodies[0];
  const sign = heading.ariaSort === "ascending" ? -1 : 1;
  for (const other of heading.parentElement.cells) other.ariaSort = null;
  heading.ariaSort = sign > 0 ? "ascending" : "descending";
  const compare = (a, b) => {
    if (!heading.classList.contains("number")) return sign * collator.compare(a.textContent, b.textContent);
    if (!a.dataset.n || !b.dataset.n) return !a.dataset.n - !b.dataset.n; // unknown values go last
    return sign * (a.dataset.n - b.dataset.n);
  };
  const at = heading.cellIndex;
  body.append(...[...body.rows].sort((a, b) => compare(a.cells[at], b.cells[at])));
}

function filterBy(input) {
  const wanted = input.value.toLowerCase();
  for (const row of input.closest("figure").querySelector("tbody").rows) {
    row.hidden = ![...row.cells].some((cell) => cell.textContent.toLowerCase().includes(wanted));
  }
}

for (const heading of document.querySelectorAll("th")) {
  heading.addEventListener("click", () => sortBy(heading));
  heading.addEventListener("keydown", (event) => event.key === "Enter" && sortBy(heading));
}
for (const box of document.querySelectorAll(".scroll")) {
  box.parentElement.querySelector(".more").hidden = box.scrollHeight <= box.clientHeight;
}
for (const input of document.querySelectorAll("input")) input.addEventListener("input", () => filterBy(input));
drawCharts();
