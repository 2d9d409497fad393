// Charts are drawn for the screen's width, so they are drawn again for the paper's.
"use strict";

function layOutForPaper(printing) {
  document.body.classList.toggle("paper", printing);
  for (const table of document.querySelectorAll("table")) {
    const room = table.parentElement.clientWidth / table.offsetWidth;
    table.style.zoom = printing && room < 1 ? 0.97 * room : "";
  }
  for (const chart of document.querySelectorAll(".chart.js-plotly-plot")) {
    if (chart.closest("details:not([open])")) continue;
    if (chart.data[0]?.type === "sankey") {
      // It would glide to its new place, and be printed on the way. So it is scaled instead.
      const drawn = chart.querySelector("svg").getAttribute("width");
      chart.style.zoom = printing ? chart.parentElement.clientWidth / drawn : "";
      chart.style.width = printing ? `${drawn}px` : "";
    } else {
      Plotly.relayout(chart, { width: printing ? chart.clientWidth : null, autosize: !printing });
    }
  }
}

addEventListener("beforeprint", () => layOutForPaper(true));
addEventListener("afterprint", () => layOutForPaper(false));
