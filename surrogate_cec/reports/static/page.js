// Draws every chart of a report, in one style.
"use strict";

// An element. Its children are nodes or plain text, so a name is never read as markup.
function h(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.flat(Infinity).filter((child) => ![null, undefined, false, ""].includes(child)));
  return element;
}

const Page = (() => {
  const axis = {
    automargin: true,
    gridcolor: "#edf0f4",
    zerolinecolor: "#c4ccd6",
    separatethousands: true,
    exponentformat: "SI",
    title: { standoff: 8, font: { size: 12 } },
  };
  const template = {
    layout: {
      font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#5a6775" },
      colorway: ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9", "#F0E442"],
      paper_bgcolor: "rgba(0,0,0,0)",
      margin: { l: 8, r: 8, t: 10, b: 8 },
      legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom" },
      hovermode: "closest",
      hoverlabel: { bgcolor: "#fff", bordercolor: "#c4ccd6", font: { color: "#1c2733" }, namelength: -1 },
      // On a touch screen, a drag across a chart must scroll the page.
      dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
      xaxis: axis,
      yaxis: axis,
    },
  };

  function draw(element, figure) {
    const config = { responsive: true, displayModeBar: false };
    return Plotly.react(element, figure.data, { template, ...figure.layout }, config);
  }

  // One at a time, so that the page answers meanwhile. A folded chart waits until it is opened.
  async function drawCharts() {
    document.body.setAttribute("aria-busy", "true");
    for (const element of document.querySelectorAll(".chart")) {
      if (element.dataset.drawn || element.closest("details:not([open]), [hidden]")) continue;
      element.dataset.drawn = "true";
      await draw(element, JSON.parse(element.nextElementSibling.textContent));
      await new Promise((resolve) => setTimeout(resolve));
    }
    document.body.setAttribute("aria-busy", "false");
  }

  document.addEventListener("DOMContentLoaded", drawCharts);
  document.addEventListener("toggle", drawCharts, true);
  return { draw, drawCharts };
})();
