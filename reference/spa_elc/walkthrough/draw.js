// Pictures of one recorded state. Nothing here decodes: every value comes from the recording.
"use strict";
const run = JSON.parse(document.getElementById("run").textContent);
const [n, m] = [run.n, run.rows.length];
const isLarge = n > 32 || m > 32;
const byId = (id) => document.getElementById(id);
const edgesOf = (rows) => rows.flatMap((bits, u) => bits.map((v) => [u, v]));
const signOf = (llr) => (llr < 0 ? "one" : "zero");
const sizeOf = (llr) => Math.min(1, Math.sqrt(Math.abs(llr) / 8));
const number = (llr) => (Math.abs(llr) < 1e5 ? llr.toFixed(2) : llr.toExponential(1));

function add(parent, tag, attributes, text) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (text !== undefined) element.textContent = text;
  return parent.appendChild(element);
}

function blank(id, width, height) {
  byId(id).replaceChildren();
  byId(id).setAttribute("viewBox", `0 0 ${width} ${height}`);
  return byId(id);
}

// How each edge looks at this step: by its message, or by its part in an ELC.
function looks(s) {
  const shown = edgesOf(s.rows).concat(s.line === 12 ? s.removed ?? [] : []);
  return shown.map(([u, v]) => {
    const mu = s.mu?.get(`${u},${v}`);
    const tip = `check ${u}, bit ${v}: ` + (mu === undefined ? "no message" : `μ = ${number(mu)}`);
    const look = { u, v, tip, kind: mu === undefined ? "" : signOf(mu), size: mu === undefined ? 0.3 : sizeOf(mu) };
    if (!s.elc) return look;
    const isNew = s.line > 11 && !s.before[u].includes(v);
    if (s.line === 13) return isNew ? { ...look, top: true } : { ...look, kind: `${look.kind} faint` };
    if (u === s.e[0] && v === s.e[1]) return { ...look, kind: "chosen", size: 1.2, top: true };
    if (s.line === 11 && (u === s.e[0] || v === s.e[1])) return { ...look, kind: "near", size: 0.4, top: true };
    if (isNew) return { ...look, kind: "created", size: 0.55, top: true };
    if (!s.rows[u].includes(v)) return { ...look, kind: "removed", size: 0.55, top: true, tip: `check ${u}, bit ${v}: removed` };
    return { ...look, kind: "", size: 0.15 };
  }).sort((a, b) => !!a.top - !!b.top || (a.kind === "one") - (b.kind === "one"));
}

function drawGraph(s) {
  const [svg, top, bottom] = [blank("graph", 1000, 330), 88, 290];
  const [bitX, checkX] = [n, m].map((count) => (i) => 55 + (940 * (i + 0.5)) / count);
  const radius = Math.min(19, 410 / Math.max(n, m));
  const label = { "font-size": radius };
  const isPermuting = s.pi && (s.line === 11 || s.line === 12);
  const values = s.x && [8, 9, 11, 12, 13].includes(s.line) && !isPermuting ? "x" : "L";
  const isSwapping = s.elc && s.line === 12; // the swap takes the place of the bars
  const bars = isSwapping ? undefined : isPermuting ? s.unpermuted.L : s[values];
  add(svg, "text", { x: 20, y: 34, "font-size": 17, "font-style": "italic" }, bars ? values : "");
  add(svg, "text", { x: 20, y: top, "font-size": 14, class: "note" }, isPermuting ? "before" : "bits");
  add(svg, "text", { x: 20, y: bottom, "font-size": 14, class: "note" }, isPermuting ? "after" : "checks");
  bars?.forEach((llr, v) => {
    const height = 26 * sizeOf(llr);
    add(svg, "rect", { x: bitX(v) - radius / 2, y: 42 - (llr < 0 ? 0 : height), width: radius, height, class: `bar ${signOf(llr)}` });
    add(svg, "text", { x: bitX(v), y: llr < 0 ? 32 : 53, "font-size": radius * 0.75 }, Math.abs(llr) < 100 ? llr.toFixed(1) : llr.toExponential(0));
  });
  const node = (x, y, text, kind = "") => {
    add(svg, "circle", { cx: x, cy: y, r: radius, class: `node ${kind}` });
    add(svg, "text", { x, y, ...label }, text);
  };
  if (isPermuting) {
    s.pi.forEach((from, to) => {
      const llr = s.unpermuted.L[from];
      add(svg, "line", { x1: bitX(from), y1: top, x2: bitX(to), y2: bottom, "stroke-width": 0.6 + 4 * sizeOf(llr), class: `wire ${signOf(llr)}` });
    });
    s.pi.forEach((from, to) => [[from, top], [to, bottom]].forEach(([at, y]) => node(bitX(at), y, s.unpermuted.Theta[from])));
    return;
  }
  for (const { u, v, kind, size, tip } of looks(s)) {
    const ends = { x1: checkX(u), y1: bottom, x2: bitX(v), y2: top };
    add(svg, "line", { ...ends, "stroke-width": 0.5 + (n > 12 ? 3.2 : 5.5) * size, class: `edge ${kind}` });
    add(svg, "line", { ...ends, class: "target", "data-tip": tip });
  }
  const marks = s.elc && s.line < 13;
  if (isSwapping) {
    const [a, b] = [bitX(s.e[1]), bitX(s.former)];
    add(svg, "path", { d: `M ${a} ${top - radius} V 42 H ${b} V ${top - radius}`, class: "swap" });
    add(svg, "text", { x: Math.max(240, Math.min(800, (a + b) / 2)), y: 28, "font-size": 17 }, `swap: bit ${s.e[1]} is systematic in place of bit ${s.former}`);
  }
  for (let v = 0; v < n; v++) {
    const role = !marks ? "" : v === s.e[1] ? "end" : s.before[s.e[0]].includes(v) && v !== s.former ? "neighbour" : "";
    node(bitX(v), top, s.Theta?.[v] ?? v, `${s.systematic.includes(v) ? "systematic" : ""} ${role}`);
  }
  for (let u = 0; u < m; u++) {
    const role = !marks ? "" : u === s.e[0] ? "end" : s.before[u].includes(s.e[1]) ? "neighbour" : "";
    const box = { x: checkX(u) - radius, y: bottom - radius, width: 2 * radius, height: 2 * radius };
    add(svg, "rect", { ...box, class: `node ${role} ${s.violated?.[u] ? "violated" : ""}` });
    add(svg, "text", { x: checkX(u), y: bottom, ...label }, u);
    if (s.violated?.[u]) add(svg, "text", { x: checkX(u), y: bottom + radius + 13, "font-size": 19, class: "violated" }, "×");
  }
}

function drawMatrix(s) {
  const [side, every] = [20, Math.ceil(Math.max(n / (isLarge ? 52 : 26), m / (m > 26 ? 26 : 13)))];
  const font = n > 12 ? 11 * every : 8;
  const svg = blank("matrix", side * n + 4 * font, side * m + 4.5 * font);
  const [left, top] = [2.4 * font, 3.6 * font];
  add(svg, "text", { x: left + (side * n) / 2, y: font, "font-size": 1.35 * font }, `H, of weight ${edgesOf(s.rows).length}`);
  if (s.elc && s.line < 13) {
    add(svg, "rect", { x: left, y: top + side * s.e[0], width: side * n, height: side, class: "band" });
    add(svg, "rect", { x: left + side * s.e[1], y: top, width: side, height: side * m, class: "band" });
  }
  add(svg, "rect", { x: left, y: top, width: side * n, height: side * m, class: "grid" });
  for (let v = 0; v < n; v += every) add(svg, "text", { x: left + side * (v + 0.5), y: top - 0.8 * font, "font-size": font, class: "note" }, v);
  for (let u = 0; u < m; u++) {
    const y = top + side * (u + 0.5);
    if (u % every === 0) add(svg, "text", { x: left - 4, y, "font-size": font, class: "note end" }, u);
    if (s.violated?.[u]) add(svg, "text", { x: left + side * n + 12, y, "font-size": isLarge ? 30 : 18, class: "violated" }, "×");
  }
  for (const { u, v, kind, size, tip } of looks(s)) {
    const [x, y, width] = [left + side * v, top + side * u, side * (0.3 + 0.6 * Math.min(1, size))];
    const [inset, rx] = [(side - width) / 2, kind.startsWith("one") ? side : 0];
    add(svg, "rect", { x: x + inset, y: y + inset, width, height: width, rx, class: `cell ${kind}` });
    add(svg, "rect", { x, y, width: side, height: side, class: "target", style: "stroke-width: 0", "data-tip": tip });
  }
}

// `apps` holds [iteration, APPs in the order of the code's positions], from the channel on.
function drawPlot(apps, s) {
  const [svg, last] = [blank("plot", 420, 310), apps.at(-1)[0]];
  const largest = Math.max(2, ...apps.map(([, app]) => Math.max(...app.map((llr) => Math.min(100, Math.abs(llr))))));
  const x = (iteration) => 42 + (368 * iteration) / last;
  const y = (llr) => 148 - (122 * Math.asinh(Math.max(-100, Math.min(100, llr)))) / Math.asinh(largest);
  const note = (at, text, kind = "") => add(svg, "text", { ...at, "font-size": 13, class: `note ${kind}` }, text);
  add(svg, "text", { x: 226, y: 9, "font-size": 14 }, "APPs; bold: the bits that the decoder flips");
  for (const llr of [0, 1, -1, 3, -3, 10, -10, 30, -30, 100, -100].filter((one) => Math.abs(one) <= largest)) {
    add(svg, "line", { x1: 42, x2: 410, y1: y(llr), y2: y(llr), class: llr ? "grid" : "axis" });
    note({ x: 36, y: y(llr) }, llr, "end");
  }
  for (let i = 0; i <= last; i += Math.ceil(last / 8)) note({ x: x(i), y: 283 }, i);
  note({ x: 226, y: 301 }, "iteration");
  add(svg, "rect", { x: x(s.iteration) - 4, y: 22, width: 8, height: 252, class: "band" });
  const flipped = (v) => (apps[0][1][v] < 0) !== (run.bits[v] === 1);
  for (const v of [...Array(n).keys()].sort((a, b) => flipped(a) - flipped(b))) {
    const points = apps.filter(([i]) => i <= s.iteration).map(([i, app]) => [x(i), y(app[v])]);
    const kind = `curve ${flipped(v) ? "flipped" : ""}`;
    add(svg, "polyline", { points: points.join(" "), class: kind });
    add(svg, "circle", { cx: points.at(-1)[0], cy: points.at(-1)[1], r: 1.5, class: kind });
    add(svg, "polyline", { points: points.join(" "), class: "target", style: "fill: none", "data-tip": `bit ${v}` });
  }
}

function drawKey(s) {
  const line = (kind) => ["line", { x1: 0, x2: 20, y1: 5, y2: 5, "stroke-width": 3, class: `edge ${kind}` }];
  const node = (kind) => ["circle", { cx: 10, cy: 5, r: 5, class: `node ${kind}`, style: "stroke-width: 1" }];
  const messages = [[line("zero"), "positive: for 0 (a square in H)"], [line("one"), "negative: for 1 (dashed; a disc in H)"], [null, "thicker: larger"], [null, "× violated check"]];
  const elc = [[line("chosen"), "the edge e"], [node("neighbour"), "its two neighbourhoods"], [line("created"), "created"], [line("removed"), "removed"]];
  const systematic = run.systematic.length && !isLarge ? [[node("systematic"), "systematic bit"]] : [];
  byId("key").replaceChildren();
  for (const [shape, words] of [...(s.elc && s.line < 13 ? elc : messages), ...systematic]) {
    const span = byId("key").appendChild(document.createElement("span"));
    if (shape) add(add(span, "svg", { viewBox: "0 0 20 10" }), ...shape);
    span.append(words);
  }
}
