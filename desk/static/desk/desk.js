// Charts, focus and two small conveniences. Every page works without them.

const COLOURS = ["#1f6fb5", "#c9822b"];

function drawChart(canvas) {
  const { kind, labels, series } = JSON.parse(canvas.dataset.deskChart);
  const datasets = series.map(({ label, data }, n) => ({
    label,
    data: data.map(Number), // for drawing only
    borderColor: COLOURS[n],
    backgroundColor: COLOURS[n],
    borderWidth: 2,
    pointRadius: labels.length > 1 ? 0 : 3,
  }));
  const ticks = { color: "#7b8794" };
  new Chart(canvas, {
    type: kind,
    data: { labels, datasets },
    options: {
      locale: document.documentElement.lang,
      animation: false,
      maintainAspectRatio: false,
      interaction: { mode: "index", intersect: false },
      plugins: { legend: { display: series.length > 1, labels: { boxHeight: 2, ...ticks } } },
      scales: {
        x: { grid: { display: false }, ticks: { maxTicksLimit: 7, maxRotation: 0, ...ticks } },
        y: { grid: { color: "#7b879422" }, ticks: { maxTicksLimit: 6, ...ticks } },
      },
    },
  });
}

const isTyping = () => document.activeElement.matches("input, select, textarea");

window.addEventListener("load", () => {
  document.querySelectorAll("[data-desk-chart]").forEach(drawChart);
  const next = document.querySelector(".desk-field.errors :is(input, select), [data-preview]");
  next?.focus();
  next?.scrollIntoView({ block: next.matches("[data-preview]") ? "start" : "center" });
  if (document.querySelector("[data-refresh]")) {
    setInterval(() => isTyping() || location.reload(), 2500);
  }
});

document.addEventListener("keydown", (event) => {
  // A list has a search box of its own, which Unfold gives this key to.
  const search = !document.getElementById("searchbar") && document.getElementById("desk-search");
  if (event.key === "/" && search && !isTyping()) {
    event.preventDefault();
    search.focus();
  }
});

// Unfold's handler expects its own file widget, and throws on the browser's plain one.
document.addEventListener("change", (event) => event.target.type === "file" && event.stopPropagation(), true);
