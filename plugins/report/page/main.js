// Shows the sections that this run has something for.

const available = {
  segments: segments.length > 0,
  mirrors: report.path.mirrors.length > 0,
  pixels: pixels.total > 0,
  points: segments.length > 0 && cloud.x_px.some(Number.isFinite),
  matches: matches.length > 0,
  graph: report.graph.nodes.length > 0,
};

function addSaveButton(figure) {
  const button = element("button", "save", "Save PNG");
  button.onclick = () => Object.assign(document.createElement("a"), {
    href: figure.querySelector("canvas").toDataURL(),
    download: `${figure.dataset.save}.png`,
  }).click();
  figure.querySelector("figcaption").append(" ", button);
}

function drawFigures() {
  viewer?.draw();
  if (available.pixels) {
    drawArrivals();
    drawClusters();
  }
  if (available.points) {
    drawTimeCurves("x", 0);
    drawTimeCurves("y", 1);
  }
  if (available.matches) {
    drawAgainstTruth("theta", "θ");
    drawAgainstTruth("phi", "φ");
  }
}

for (const part of document.querySelectorAll("[data-needs]")) {
  part.hidden = !available[part.dataset.needs];
}
document.querySelectorAll("[data-save]").forEach(addSaveButton);
writeHeading();
writeKeyFigures();
writeWarnings();
writeSegments();
writeMirrors();
writeNotes();
if (available.graph) {
  drawGraph();
}
const viewer = available.segments ? new Viewer() : null;
drawFigures();

let drawnWidth = document.body.clientWidth;
addEventListener("resize", () => {
  if (drawnWidth !== document.body.clientWidth) {
    drawnWidth = document.body.clientWidth;
    drawFigures();
  }
});
