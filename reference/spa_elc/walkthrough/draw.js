// Pictures of one recorded state. Nothing here decodes: every value comes from the recording.
"use strict";
const run = JSON.parse(document.getElementById("run").textContent);
const [n, m] = [run.n, run.rows.length];
const isLarge = n > 32 || m > 32;
const byId = (id) => document.getElementById(id);
const edgesOf = (rows) => rows.flatMap((bits, u) => bits.map((v) => [u, v]));
const signOf = (llr) => (llr < 0 ? "one" : "zero");
const sizeOf = (llr) => Math.min(1, Math.sqrt(Math.abs(llr) / 8));
// With at least two significant digits, since a check of high degree sends tiny messages.
function number(llr) {
  const size = Math.abs(llr);
  if (size >= 1e5 || (size > 0 && size < 0.001)) return llr.toExponential(1);
  return size > 0 && size < 0.1 ? llr.toPrecision(2) : llr.toFixed(2);
}
// In at most five characters. From 1e30 on, a bit counts as known.
function brief(llr) {
  const size = Math.abs(llr);
  if (size >= 1e30) return llr < 0 ? "-∞" : "∞";
  return size < 9999.5 ? llr.toFixed(size < 9.95 ? 1 : 0) : llr.toExponential(0).replace("+", "");
}
// SPA-PD moves the bits, and each keeps the number of its place in the code.
const bitIn = (s, column) => s.Theta?.[column] ?? column;

function add(parent, tag, attributes, text) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (text !== undefined) element.textContent = text;
  return parent.appendChild(element);
}

// An empty picture that fills its panel, and its size. 14 units are 1rem, so text is always legible.
function blank(id) {
  const unit = parseFloat(getComputedStyle(document.documentElement).fontSize) / 14;
  const { width, height } = byId(id).getBoundingClientRect();
  byId(id).replaceChildren();
  byId(id).setAttribute("viewBox", `0 0 ${width / unit} ${height / unit}`);
  return [byId(id), width / unit, height / unit];
}

// How each edge looks at this step: by its message, or by its part in an ELC.
function looks(s) {
  const shown = edgesOf(s.rows).concat(s.line === 12 ? s.removed ?? [] : []);
  return shown.map(([u, v]) => {
    const llr = s.messages?.get(`${u},${v}`);
    const tip = `check ${u}, bit ${bitIn(s, v)}: ` + (llr === undefined ? "no message" : `${s.symbol} = ${number(llr)}`);
    const look = { u, v, tip, kind: llr === undefined ? "" : signOf(llr), size: llr === undefined ? 0.3 : sizeOf(llr) };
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

const shownValues = (s) => (s.x && (["8b", "9"].includes(s.label) || s.elc) ? "x" : "L");

// Bits and checks stand in two rows, or on a narrow screen in two columns.
function drawGraph(s) {
  const [svg, width, height] = blank("graph");
  const isUpright = document.body.classList.contains("upright");
  const [length, depth] = isUpright ? [height, width] : [width, height];
  const xy = (along, across) => (isUpright ? [across, along] : [along, across]);
  const start = isUpright ? 30 : 50;
  const [bitAt, checkAt] = [n, m].map((count) => (i) => start + ((length - start) * (i + 0.5)) / count);
  const radius = Math.min(17, (0.46 * (length - start)) / Math.max(n, m));
  const [base, top, bottom] = isUpright ? [46, 104, depth - 46] : [30, 62 + radius, depth - radius - 16];
  const text = (along, across, words, size, kind = "") => {
    const [x, y] = xy(along, across);
    add(svg, "text", { x, y, "font-size": size, class: kind }, words);
  };
  const line = (from, to, attributes) => {
    const [[x1, y1], [x2, y2]] = [xy(from, top), xy(to, bottom)];
    add(svg, "line", { x1, y1, x2, y2, ...attributes });
  };
  const box = (along, across, sides, kind, rx = 0) => {
    const [[x, y], [width, height]] = [xy(along, across), xy(...sides)];
    add(svg, "rect", { x, y, width, height, rx, class: kind });
  };
  const node = (along, across, words, kind = "", rx = radius) => {
    box(along - radius, across - radius, [2 * radius, 2 * radius], `node ${kind}`, rx);
    text(along, across, words, Math.min(1.25 * radius, Math.max(12, radius)));
  };
  const isPermuting = s.pi && (s.line === 11 || s.line === 12);
  const values = shownValues(s);
  const isSwapping = s.elc && s.line === 12 && s.e[1] !== s.former; // the swap takes the place of the bars
  const bars = isSwapping ? undefined : isPermuting ? s.unpermuted.L : s[values];
  const margin = isUpright ? 12 : 22;
  text(margin, base, bars ? values : "", 16, "symbol");
  text(margin, top, isPermuting ? "before" : "bits", 13, "note");
  text(margin, bottom, isPermuting ? "after" : "checks", 13, "note");
  if (s.messages && !isPermuting && (!s.elc || s.line === 13)) {
    const arrows = isUpright ? { r: "←", μ: "→" } : { r: "↑", μ: "↓" };
    text(margin, (top + bottom) / 2, `${s.symbol} ${arrows[s.symbol]}`, 18, "symbol");
  }
  const valueSize = isUpright ? 12 : Math.min(13, 0.95 * radius);
  const widthOf = (llr) => valueSize * [...brief(llr)].reduce((sum, sign) => sum + ("-.".includes(sign) ? 0.35 : 0.64), 0);
  const widest = Math.max(0, ...(bars ?? []).map(widthOf));
  const isCrowded = !isUpright && widest + 2 > bitAt(1) - bitAt(0); // then the values alternate between two rows
  bars?.forEach((llr, v) => {
    const [size, side] = [24 * sizeOf(llr), llr < 0 === isUpright ? -1 : 1];
    box(bitAt(v) - radius / 2, base + Math.min(0, side * size), [radius, size], `bar ${signOf(llr)}`);
    const distance = isUpright ? 22 : isCrowded && v % 2 ? 24 : 9;
    text(bitAt(v), base - side * distance, brief(llr), valueSize, "value");
  });
  if (isPermuting) {
    s.pi.forEach((from, to) => {
      const llr = s.unpermuted.L[from];
      line(bitAt(from), bitAt(to), { "stroke-width": 0.6 + 4 * sizeOf(llr), class: `wire ${signOf(llr)}` });
    });
    s.pi.forEach((from, to) => [[from, top], [to, bottom]].forEach(([at, row]) => node(bitAt(at), row, s.unpermuted.Theta[from])));
    return;
  }
  for (const { u, v, kind, size, tip } of looks(s)) {
    line(bitAt(v), checkAt(u), { "stroke-width": 0.5 + (n > 12 ? 2.8 : 5) * size, class: `edge ${kind}` });
    line(bitAt(v), checkAt(u), { class: "target", "data-tip": tip });
  }
  const marks = s.elc && s.line < 13;
  if (isSwapping) {
    const [a, b] = [bitAt(s.e[1]), bitAt(s.former)];
    const corners = [xy(a, top - radius), xy(a, base + 8), xy(b, base + 8), xy(b, top - radius)];
    add(svg, "polyline", { points: corners.join(" "), class: "swap" });
    const words = isUpright ? "swap" : `swap: bit ${s.e[1]} is systematic in place of bit ${s.former}`;
    text(isUpright ? (a + b) / 2 : Math.max(180, Math.min(length - 180, (a + b) / 2)), base - (isUpright ? 18 : 6), words, 14);
  }
  for (let v = 0; v < n; v++) {
    const role = !marks ? "" : v === s.e[1] ? "end" : s.before[s.e[0]].includes(v) ? "neighbour" : "";
    node(bitAt(v), top, bitIn(s, v), `${s.systematic.includes(v) ? "systematic" : ""} ${role}`);
  }
  for (let u = 0; u < m; u++) {
    const role = !marks ? "" : u === s.e[0] ? "end" : s.before[u].includes(s.e[1]) ? "neighbour" : "";
    node(checkAt(u), bottom, u, `${role} ${s.violated?.[u] ? "violated" : ""}`, 0);
    if (s.violated?.[u]) text(checkAt(u), bottom + radius + 11, "×", 18, "violated");
  }
}

function drawMatrix(s) {
  const [svg, width, height] = blank("matrix");
  const barRoom = isLarge ? 52 : 0; // without the graph, the bits' values stand above H
  const side = Math.min((width - 44) / n, (height - 42 - barRoom) / m, 44);
  const [left, top] = [6 + (width - side * n) / 2, 38 + (height - 42 + barRoom - side * m) / 2];
  const every = (room) => [1, 2, 4, 8, 16, 32, 64, 128].find((count) => count * side >= room) ?? 256;
  const entries = s.messages && (!s.elc || s.line === 13) ? `, with ${s.symbol} on its ones` : "";
  add(svg, "text", { x: width / 2, y: top - 28 - barRoom, "font-size": 13 }, `H, of weight ${edgesOf(s.rows).length}${entries}`);
  if (isLarge && s.L) {
    add(svg, "text", { x: left - 12, y: top - 44, "font-size": 16, class: "symbol" }, shownValues(s));
    s[shownValues(s)].forEach((llr, v) => {
      const [x, height] = [left + side * (v + 0.15), 24 * sizeOf(llr)];
      const tip = `bit ${bitIn(s, v)}: ${number(llr)}`;
      add(svg, "rect", { x, y: top - 44 - (llr < 0 ? 0 : height), width: 0.7 * side, height, class: `bar ${signOf(llr)}`, "data-tip": tip });
    });
  }
  if (s.elc && s.line < 13) {
    add(svg, "rect", { x: left, y: top + side * s.e[0], width: side * n, height: side, class: "band" });
    add(svg, "rect", { x: left + side * s.e[1], y: top, width: side, height: side * m, class: "band" });
  }
  add(svg, "rect", { x: left, y: top, width: side * n, height: side * m, class: "grid" });
  for (let v = 0; v < n; v += every(n > 100 ? 28 : 22)) add(svg, "text", { x: left + side * (v + 0.5), y: top - 9, "font-size": 12, class: "note" }, bitIn(s, v));
  for (let u = 0; u < m; u++) {
    const y = top + side * (u + 0.5);
    if (u % every(13) === 0) add(svg, "text", { x: left - 4, y, "font-size": 12, class: "note end" }, u);
    if (s.violated?.[u]) add(svg, "text", { x: left + side * n + 9, y, "font-size": 14, class: "violated" }, "×");
  }
  for (const { u, v, kind, size, tip } of looks(s)) {
    const [x, y, width] = [left + side * v, top + side * u, side * (0.3 + 0.6 * Math.min(1, size))];
    const [inset, rx] = [(side - width) / 2, kind.startsWith("one") ? side : 0];
    add(svg, "rect", { x: x + inset, y: y + inset, width, height: width, rx, "stroke-width": side / 10, class: `cell ${kind}` });
    add(svg, "rect", { x, y, width: side, height: side, class: "target", style: "stroke-width: 0", "data-tip": tip });
  }
}

// `apps` holds [iteration, APPs in the order of the code's positions], from the channel on.
function drawPlot(apps, s) {
  const [svg, width, height] = blank("plot");
  const last = Math.min(apps.at(-1)[0], [10, 20, 50].find((end) => end >= s.iteration) ?? Infinity);
  const [left, right, top, bottom] = [52, width - 8, 30, height - 38];
  const largest = Math.max(2, ...apps.map(([, app]) => Math.max(...app.map((llr) => Math.min(100, Math.abs(llr))))));
  const x = (iteration) => left + ((right - left) * iteration) / last;
  const y = (llr) => (top + bottom - ((bottom - top) * Math.asinh(Math.max(-100, Math.min(100, llr)))) / Math.asinh(largest)) / 2;
  const note = (at, text, kind = "") => add(svg, "text", { ...at, "font-size": 12, class: `note ${kind}` }, text);
  add(svg, "text", { x: width / 2, y: 10, "font-size": 13 }, "APPs; bold: flipped in the end");
  note({ transform: `translate(8 ${y(0)}) rotate(-90)` }, `x, non-linear (asinh)${largest < 100 ? "" : ", cut at 100"}`);
  for (const llr of [0, 1, -1, 3, -3, 10, -10, 30, -30, 100, -100].filter((one) => Math.abs(one) <= largest)) {
    add(svg, "line", { x1: left, x2: right, y1: y(llr), y2: y(llr), class: llr ? "grid" : "axis" });
    note({ x: left - 6, y: y(llr) }, llr, "end");
  }
  const tick = [1, 2, 5, 10, 20, 50].find((step) => step * (right - left) >= 36 * last) ?? 100;
  for (let i = 0; i <= last; i += tick) note({ x: x(i), y: bottom + 14 }, i);
  note({ x: (left + right) / 2, y: bottom + 30 }, "iteration");
  add(svg, "rect", { x: x(s.iteration) - 4, y: top - 4, width: 8, height: bottom - top + 8, class: "band" });
  const flipped = (v) => (apps[0][1][v] < 0) !== (run.bits[v] === 1);
  const known = apps.filter(([i]) => i < s.iteration || (i === s.iteration && s.label !== "8a"));
  for (const v of [...Array(n).keys()].sort((a, b) => flipped(a) - flipped(b))) {
    const points = known.map(([i, app]) => [x(i), y(app[v])]);
    const kind = `curve ${flipped(v) ? "flipped" : ""}`;
    add(svg, "polyline", { points: points.join(" "), class: kind });
    add(svg, "circle", { cx: points.at(-1)[0], cy: points.at(-1)[1], r: 1.5, class: kind });
    add(svg, "polyline", { points: points.join(" "), class: "target", style: "fill: none", "data-tip": `bit ${v}` });
  }
}

// It explains the marks that the graph and H now have, and no others.
function drawKey(s) {
  const isDrawn = (selector) => document.querySelector(`:is(#graph, #matrix) :is(${selector})`);
  const line = (kind) => ["line", { x1: 0, x2: 14, y1: 5, y2: 5, "stroke-width": 3, class: `edge ${kind}` }];
  const cell = (kind) => ["rect", { x: 17, y: 1, width: 8, height: 8, rx: kind === "one" ? 4 : 0, class: `cell ${kind}` }];
  const bar = (kind) => ["rect", { x: 19, y: 0, width: 5, height: 10, class: `bar ${kind}` }];
  const node = (kind) => [["circle", { cx: 20, cy: 5, r: 5, class: `node ${kind}`, style: "stroke-width: 1" }]];
  const edge = (kind) => (isLarge ? [cell(kind)] : [line(kind), cell(kind)]);
  const band = [["rect", { x: 5, y: 0, width: 20, height: 10, class: "band" }]];
  const hasMessages = isDrawn(".cell.zero, .cell.one");
  const sign = (kind) => (hasMessages ? edge(kind) : isDrawn(".wire") ? [line(kind), bar(kind)] : [bar(kind)]);
  const sizes = [
    [".edge.zero, .edge.one, .wire", "thicker line"],
    [".large .cell.zero, .large .cell.one", "larger entry"],
    [".bar", "longer bar"],
  ].filter(([selector]) => isDrawn(selector));
  const entries = [
    [".zero", sign("zero"), "positive: says 0"],
    [".one", sign("one"), "negative: says 1"],
    [".zero, .one", [], `${sizes.map(([, words]) => words).join(" or ")}: more reliable`],
    [".faint", [], "pale: kept from before"],
    [".violated", [], "× violated check"],
    [".chosen", edge("chosen"), "the edge e"],
    isLarge ? [".band", band, "its row and column"] : [".neighbour", node("neighbour"), "its two neighbourhoods in TG(H)"],
    [".near", edge("near"), "edges to those"],
    [".created", edge("created"), "created"],
    [".removed", edge("removed"), "removed"],
    [".systematic", node("systematic"), "systematic bit"],
  ];
  byId("key").replaceChildren();
  for (const [, shapes, words] of entries.filter(([selector]) => isDrawn(selector))) {
    const span = byId("key").appendChild(document.createElement("span"));
    const svg = shapes.length && add(span, "svg", { viewBox: "0 0 26 10" });
    for (const shape of shapes) add(svg, ...shape);
    span.append(words);
  }
}

