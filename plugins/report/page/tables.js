// The heading, the warnings and the tables.

const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

function writeHeading() {
  const {source, width, height, focal_length_px} = report.sensor;
  const name = source.split("/").filter(Boolean).slice(-2).join("/");
  const title = report.title || name || "Capture";
  byId("title").textContent = title;
  document.title = `${title} · Lightflow`;
  byId("capture").textContent = [
    source !== title && source,
    `${width} × ${height} pixels`,
    focal_length_px && `focal length ${fixed(focal_length_px, 1)} pixels`,
    report.path.refractive_index !== 1 && `refractive index ${report.path.refractive_index}`,
  ].filter(Boolean).join("  ·  ");
}

function writeKeyFigures() {
  const figures = [["Segments", segments.length], ["Lit pixels", whole(pixels.total)]];
  if (segments.length) {
    const flight = extent(segments.flatMap(each => [each.t_start_ns, each.t_end_ns]));
    const fastest = extent(segments.map(each => each.apparent_speed_c))[1];
    figures.splice(1, 0,
      ["Mirrors", report.path.mirrors.length],
      ["Path length", `${fixed(sum(segments.map(each => norm(runOf(each)))), 3)} m`],
      ["Time of flight", `${fixed(flight[1] - flight[0], 3)} ns`],
      ["Highest apparent speed", `${fixed(fastest, 2)} c`]);
  }
  if (matches.length) {
    const errors = matches.map(({found, actual}) => degreesBetween(runOf(found), runOf(actual)));
    figures.push(["Mean direction error", `${fixed(sum(errors) / errors.length, 2)}°`]);
  }
  for (const [name, value] of figures) {
    byId("figures").append(element("div", "", element("dt", "", name), element("dd", "", value)));
  }
}

function writeWarnings() {
  const warnings = report.path.warnings.map(text => text.replace(/^./, c => c.toUpperCase()));
  if (!segments.length && !warnings.some(text => text.startsWith("No beam"))) {
    warnings.unshift("No beam was found.");
  }
  const actual = report.truth?.segments.length;
  if (report.truth && (matches.length < actual || matches.length < segments.length)) {
    warnings.push(`The truth has ${counted(actual, "segment")}. The fit has ${segments.length}, ` +
                  `and ${matches.length} of them can be paired.`);
  }
  byId("warnings").append(...warnings.map(text => element("li", "", text)));
}

/** A small error shows as the last digit, and never as zero. */
function withError(value, sigma, decimals) {
  const shown = sigma > 0 ? Math.max(sigma, 10 ** -decimals) : sigma;
  const error = Number.isFinite(sigma) ? ` ± ${fixed(shown, decimals)}` : "";
  return element("span", "", fixed(value, decimals), element("span", "error", error));
}

/** A column is [heading, unit, a function from a row and its index to the cell], or false. */
function fillTable(table, rows, columns) {
  const shown = columns.filter(Boolean);
  table.createTHead().insertRow().append(...shown.map(
    ([heading, units]) => element("th", "", heading, element("small", "", units || "\u00a0"))));
  const body = table.createTBody();
  rows.forEach((row, index) => body.insertRow().append(
    ...shown.map(([, , cell]) => element("td", "", cell(row, index)))));
}

function writeSegments() {
  const numbered = (_, index) => {
    const swatch = element("span", "swatch");
    swatch.style.background = segmentColour(index);
    return element("span", "", swatch, index);
  };
  const trueAngle = key => segment => element(
    "span", "truth", fixed(matches.find(pair => pair.found === segment)?.actual[key], 2));
  const flags = segment => element(
    "span", "", ...segment.flags.map(flag => element("span", "flag", flag.replaceAll("_", " "))));
  fillTable(byId("segments"), segments, [
    ["Segment", "", numbered],
    segments.some(each => each.path > 0) && ["Beam", "", each => each.path],
    ["θ", "degrees", each => withError(each.theta_deg, each.sigma_theta_deg, 2)],
    report.truth && ["True θ", "degrees", trueAngle("theta_deg")],
    ["φ", "degrees", each => withError(each.phi_deg, each.sigma_phi_deg, 2)],
    report.truth && ["True φ", "degrees", trueAngle("phi_deg")],
    ["Apparent speed", "c", each => fixed(each.apparent_speed_c, 2)],
    ["Length", "mm", each => fixed(1e3 * norm(runOf(each)), 1)],
    ["Range to middle", "mm",
     each => withError(1e3 * norm(pointAt(each, 0.5)), 1e3 * each.sigma_range_m, 1)],
    ["Pixels", "", each => whole(each.points)],
    ["Residual", "ps RMS", each => fixed(each.residual_ps, 1)],
    ["χ²/ν", "", each => fixed(each.reduced_chi2, 2)],
    segments.some(each => each.flags.length) && ["Warnings", "", flags],
  ]);
}

function writeMirrors() {
  const mirrors = report.path.mirrors;
  const coordinate = (name, axis) => [name, "mm", each =>
    withError(1e3 * each.position_m[axis], 1e3 * each.sigma_position_m[axis], 1)];
  fillTable(byId("mirrors"), mirrors, [
    ["Mirror", "", (_, index) => index],
    mirrors.some(each => each.path > 0) && ["Beam", "", each => each.path],
    ...["x", "y", "z"].map(coordinate),
    ["Hit at t", "ns", each => fixed(each.t_ns, 3)],
    ["Normal", "x, y, z", each => each.normal.map(value => fixed(value, 3)).join(", ")],
  ]);
}

function writeNotes() {
  byId("cloud-note").textContent = [
    report.truth && "Dashes are the true path.",
    cloud.length < cloud.total && `${whole(cloud.length)} of ${whole(cloud.total)} points show.`,
  ].filter(Boolean).join(" ");
  byId("pixel-note").textContent =
    pixels.stride > 1 ? `One row and column in ${pixels.stride} shows.` : "";

  const {version, started, threads} = report.graph;
  byId("provenance").textContent = [
    `Lightflow ${version || ""}`,
    started && `${started.slice(0, 19).replace("T", " ")} UTC`,
    threads && counted(threads, "thread"),
  ].filter(Boolean).join(" · ");
  for (const {file, frames} of report.videos) {
    const link = element("a", "", `${file} (${counted(frames, "frame")})`);
    link.href = `./${file.split("/").map(encodeURIComponent).join("/")}`;
    byId("videos").append(link);
  }
}
