// The run's results, and the geometry that several figures need.

const LIGHT_M_PER_NS = 0.299792458;

/** JSON has no NaN, so an unknown figure arrives as null, which would count as zero. */
const report = JSON.parse(document.getElementById("data").textContent,
                          (key, value) => (value === null && key !== "truth" ? NaN : value));

/** A table of Base64 columns as Float32Arrays, with their `length`. */
function unpack(table) {
  const columns = {total: table.total, stride: table.stride};
  for (const [name, text] of Object.entries(table.columns)) {
    const raw = atob(text);
    const bytes = new Uint8Array(raw.length);
    for (let i = 0; i < raw.length; i++) {
      bytes[i] = raw.charCodeAt(i);
    }
    columns[name] = new Float32Array(bytes.buffer);
    columns.length = columns[name].length;
  }
  return columns;
}

const pixels = unpack(report.pixels);
const cloud = unpack(report.cloud);
const segments = report.path.segments;

const sum = values => values.reduce((total, value) => total + value, 0);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const mix = (from, to, share) => from + (to - from) * share;
const indices = count => Array.from({length: count}, (_, i) => i);

const plus = (a, b) => a.map((value, i) => value + b[i]);
const minus = (a, b) => a.map((value, i) => value - b[i]);
const times = (a, factor) => a.map(value => value * factor);
const norm = a => Math.hypot(...a);
const unit = a => times(a, 1 / norm(a));
const cross = (a, b) => [1, 2, 0].map(i => a[i] * b[(i + 1) % 3] - a[(i + 1) % 3] * b[i]);

function degreesBetween(a, b) {
  return (360 / Math.PI) * Math.asin(Math.min(norm(minus(unit(a), unit(b))) / 2, 1));
}

/** The range of the finite values, without a share `trim` at each end. */
function extent(values, trim = 0) {
  const sorted = Float64Array.from(values).filter(Number.isFinite).sort();
  const skipped = Math.floor(trim * sorted.length);
  return sorted.length ? [sorted[skipped], sorted[sorted.length - 1 - skipped]] : [0, 1];
}

const runOf = segment => minus(segment.end_m, segment.start_m);
const pointAt = (segment, share) => plus(segment.start_m, times(runOf(segment), share));
const trueTimeAt = (segment, share) => mix(segment.t_start_ns, segment.t_end_ns, share);

function observedTimeAt(segment, share) {
  const range_m = norm(pointAt(segment, share));
  return trueTimeAt(segment, share) + (report.path.refractive_index * range_m) / LIGHT_M_PER_NS;
}

const isDrawable = segment => Number.isFinite(observedTimeAt(segment, 0.5));

/** Pairs segments with true ones by how near the camera sees their ends, closest first. */
function matchTruth(truth) {
  const mismatch = (found, actual) => {
    const apart = (a, b) => degreesBetween(a, actual.start_m) + degreesBetween(b, actual.end_m);
    return Math.min(apart(found.start_m, found.end_m), apart(found.end_m, found.start_m)) /
           degreesBetween(actual.start_m, actual.end_m);
  };
  const candidates = segments.flatMap((found, index) =>
    truth.segments.map(actual => ({index, found, actual, cost: mismatch(found, actual)})));
  const pairs = [];
  for (const pair of candidates.filter(each => each.cost < 1).sort((a, b) => a.cost - b.cost)) {
    if (!pairs.some(taken => taken.found === pair.found || taken.actual === pair.actual)) {
      pairs.push(pair);
    }
  }
  return pairs;
}

const matches = report.truth ? matchTruth(report.truth) : [];
