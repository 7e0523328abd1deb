// The three charts. Colours are from the Okabe-Ito set, and no meaning rests on colour alone.

const BLUE = "#0072b2", VERMILION = "#d55e00", INK = "#4b5661", GRID = "#e1e5e9";
const BAND_FILLS = { vlf: "#99999922", lf: "#e69f0026", hf: "#56b4e926" };
const MARGIN = { left: 48, right: 12, top: 7, bottom: 30 };
const SPECTRUM_VIEW_HZ = 0.5;

/** Round values from low to high, at most about `count` steps apart. */
function ticks(low, high, count) {
  const rough = (high - low) / count, decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * [1, 2, 5, 10].find((factor) => factor * decade >= rough * 0.999);
  const values = [];
  for (let n = Math.ceil(low / step - 1e-6); n * step <= high + step * 1e-6; n++) values.push(n * step);
  return values;
}

function tickLabel(value) {
  const size = Math.abs(value), extreme = size >= 1e5 || (size > 0 && size < 1e-3);
  const rounded = Number(value.toPrecision(6));
  return (extreme ? rounded.toExponential() : String(rounded)).replace("-", "−");
}

/** Clear a canvas, draw labelled axes, and clip to their inside. Each axis is [low, high, label]. */
function axes(canvas, [x0, x1, xLabel], [y0, y1, yLabel]) {
  const { clientWidth: width, clientHeight: height } = canvas, ratio = window.devicePixelRatio;
  canvas.width = width * ratio;
  canvas.height = height * ratio;
  const pen = canvas.getContext("2d");
  const { left, top } = MARGIN, right = width - MARGIN.right, bottom = height - MARGIN.bottom;
  const x = (value) => left + ((value - x0) / (x1 - x0)) * (right - left);
  const y = (value) => bottom - ((value - y0) / (y1 - y0)) * (bottom - top);
  pen.scale(ratio, ratio);
  Object.assign(pen, { font: "11px system-ui, sans-serif", textBaseline: "middle", lineJoin: "round" });
  Object.assign(pen, { fillStyle: INK, strokeStyle: GRID, textAlign: "right" });
  for (const value of ticks(y0, y1, 4)) {
    pen.strokeRect(left, y(value), right - left, 0);
    pen.fillText(tickLabel(value), left - 4, y(value));
  }
  pen.textAlign = "center";
  for (const value of ticks(x0, x1, 6)) {
    pen.strokeRect(x(value), top, 0, bottom - top);
    pen.fillText(tickLabel(value), x(value), bottom + 10);
  }
  pen.fillText(xLabel, (left + right) / 2, height - 6);
  pen.rotate(-Math.PI / 2);
  pen.fillText(yLabel, -(top + bottom) / 2, 6, bottom + top);
  pen.rotate(Math.PI / 2);
  pen.rect(left, top, right - left, bottom - top);
  pen.clip();
  return {
    pen, x, y, top, bottom,
    /** A line through [x, y] points, broken at each null. */
    trace(points) {
      let joined = false;
      pen.beginPath();
      for (const point of points) {
        if (point) pen[joined ? "lineTo" : "moveTo"](x(point[0]), y(point[1]));
        joined = Boolean(point);
      }
      Object.assign(pen, { strokeStyle: BLUE, lineWidth: 1.3 });
      pen.stroke();
    },
    say(text) {
      pen.fillStyle = INK;
      pen.fillText(text, (left + right) / 2, (top + bottom) / 2, right - left);
    },
  };
}

function drawEcg(canvas, { ecg, clock_s }) {
  const seen = ecg ? ecg.values.filter((value) => value !== null) : [];
  // Limits move in steps, so that the trace does not breathe with every beat.
  const size = Math.max(0, ...seen.map(Math.abs)) || 1, step = 2 ** Math.floor(Math.log2(size / 2));
  const low = Math.floor(Math.min(-step / 2, ...seen) / step) * step;
  const high = Math.ceil(Math.max(step, ...seen) / step + 0.6) * step;
  const chart = axes(canvas, [-(ecg?.window_s ?? 5), 0, "Time (s)"], [low, high, `ECG (${ecg?.unit || "raw units"})`]);
  if (!seen.length) return chart.say(ecg ? "No samples" : "This file holds intervals, not an ECG");
  chart.trace(ecg.values.map((value, n) => (value === null ? null : [ecg.start_s + n * ecg.step_s - clock_s, value])));
  chart.pen.fillStyle = VERMILION;
  for (const beat_s of ecg.beats_s) chart.pen.fill(new Path2D(`M${chart.x(beat_s - clock_s) - 4} ${chart.top}h8l-4 7z`));
}

function drawTachogram(canvas, { intervals, clock_s }) {
  const span_s = Math.min(300, 60 * Math.ceil(Math.max(1, clock_s) / 60));
  const chart = axes(canvas, [-span_s, 0, "Time (s)"], [0, 2, "RR (s)"]);
  const points = intervals.times_s.map((time_s, n) => [time_s - clock_s, Math.min(2, intervals.rr_ms[n] / 1000)]);
  const afterGap = new Set(intervals.after_gap);
  chart.trace(points.flatMap((point, n) => (afterGap.has(n) ? [null, point] : [point])));
  chart.pen.fillStyle = BLUE;
  for (const [time_s, rr_s] of points) chart.pen.fillRect(chart.x(time_s) - 0.8, chart.y(rr_s) - 0.8, 1.6, 1.6);
}

function drawSpectrum(canvas, { spectrum, bands_hz }, from_hz) {
  const psd = spectrum ? spectrum.psd_ms2_hz.map((value) => value / 1e6) : [];
  const high = 1.25 * Math.max(1e-6, ...psd, spectrum ? 0 : 0.02);
  const chart = axes(canvas, [from_hz, from_hz + SPECTRUM_VIEW_HZ, "Frequency (Hz), drag to pan"], [0, high, "PSD (s²/Hz)"]);
  const { pen, x, top, bottom } = chart;
  for (const [name, [low_hz, high_hz]] of Object.entries(bands_hz)) {
    pen.fillStyle = BAND_FILLS[name];
    pen.fillRect(x(low_hz), top, x(high_hz) - x(low_hz), bottom - top);
    pen.fillStyle = INK;
    for (const edge_hz of [low_hz, high_hz]) pen.fillRect(x(edge_hz) - 0.5, top, 1, bottom - top);
    pen.fillText(name.toUpperCase(), x((low_hz + high_hz) / 2), top + 8);
  }
  chart.trace(psd.map((value, n) => [n * spectrum.step_hz, value]));
}
