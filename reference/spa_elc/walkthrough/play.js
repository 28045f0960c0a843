
// The recorded steps, each with all that earlier steps set.
const states = [];
for (const step of run.steps) {
  const last = states.at(-1) ?? { rows: run.rows, systematic: run.systematic };
  const s = { ...last, ...step, violated: step.violated };
  s.label = step.line === 8 ? (step.r ? "8a" : "8b") : `${step.line}`;
  s.elc = s.e !== undefined && s.line >= 11 && s.line <= 13;
  const sent = step.r ?? step.mu;
  if (sent) [s.symbol, s.messages] = [step.r ? "r" : "μ", new Map(edgesOf(s.rows).map((edge, i) => [`${edge}`, sent[i]]))];
  if (step.e) Object.assign(s, { before: s.rows, former: s.systematic[s.e[0]] });
  if (step.rows) s.removed = edgesOf(s.before).filter(([u, v]) => !s.rows[u].includes(v));
  if (step.pi) s.unpermuted = { L: s.L, Theta: s.Theta };
  if (step.line === 5 || step.line === 10) s.messages = undefined;
  if (step.alpha !== undefined) s.restarts = (last.restarts ?? -1) + 1;
  states.push(s);
}
const inOrder = (s, values) => (s.Theta ? values.map((_, v) => values[s.Theta.indexOf(v)]) : values);
const apps = [[0, states.find((s) => s.L).L], ...states.filter((s) => s.label === "8b").map((s) => [s.iteration, inOrder(s, s.x)])];
const lastIteration = states.at(-1).iteration;
const count = (number, word) => `${number} ${word}${number === 1 ? "" : "s"}`;

function why(s) {
  if (run.max_weight) return `, one of those that keep the weight within ${run.max_weight}`;
  if (!run.K) return "";
  const app = (v) => `bit ${v} (x = ${number(s.x[v])})`;
  return `, the best of ${run.K} for making a doubtful bit systematic: ${app(s.e[1])} replaces ${app(s.former)}`;
}

function caption(s, isLast) {
  const alpha = `α = ${s.alpha?.toFixed(2)}`;
  if (s.line === 3) return `Start with ${alpha}, the share of the decoder's own information that is passed on.`;
  if (s.line === 5) return `L holds the channel's LLRs, of which ${s.L.filter((llr) => llr < 0).length} are negative and say 1.`;
  if (s.line === 6 || s.line === 7) return "Each bit sends its L to each of its checks.";
  const which = run.I1 > 1 ? ` This is the last of ${run.I1} iterations.` : "";
  if (s.label === "8a") return `Checks to bits: each check sends each of its bits a message r, which is what its other bits say about that one.${which}`;
  const back = s.symbol === "μ" ? " To each check it sends μ, which leaves out that check's own r." : "";
  if (s.label === "8b") return `Each bit adds all its r to its L: that is x, its a posteriori LLR (APP).${back}`;
  if (s.line === 9) {
    const violated = s.violated.filter(Boolean).length;
    const stops = isLast && !run.is_cut && s.iteration === run.iterations;
    if (violated) return `The signs of x violate ${count(violated, "check")}. ${stops ? "No iteration is left." : "Go on."}`;
    return `The signs of x satisfy every check: a codeword. ${stops ? "Stop." : "This decoder goes on."}`;
  }
  if (s.line === 10) return `L takes in the share ${alpha} of what the checks added.`;
  if (isLast && !run.is_cut && s.line > 13) return `Start i = ${s.restarts - 1} has ended, and was the last.`;
  if (s.line === 14 || s.line === 16) return `Start i = ${s.restarts - 1} has ended. Restart from the channel, now with ${alpha}.`;
  if (!s.elc) {
    const moves = isLarge ? ` π = ${s.pi.slice(0, 16).join(" ")} …` : " A node's number is its bit's place in the code.";
    return (s.line === 11 ? "Draw an automorphism π, which maps codewords to codewords." : "L moves along π, and Θ remembers the way back. H stays.") + moves;
  }
  const [u, v] = s.e;
  if (s.line === 11) return `Pick the edge from check ${u} to bit ${v}${why(s)}. The other bits of the check and the other checks of the bit are its two neighbourhoods, taken in TG(H) before the ELC.`;
  const created = edgesOf(s.rows).length - edgesOf(s.before).length + s.removed.length;
  if (v === s.former) return "That bit is the check's systematic one already, so the ELC changes nothing.";
  if (s.line === 13 && run.neutral) return `Each of the ${count(created, "new edge")} gets the neutral message 0. The others keep theirs.`;
  if (s.line === 13) return `Each of the ${count(created, "new edge")} gets its bit's APP, damped by ${alpha}. The others keep their messages.`;
  return `Complement between the neighbourhoods, and swap the systematic bit: ${count(s.removed.length, "edge")} removed, ${created} created. The code is the same.`;
}

const outcome = `ends with ${run.converged ? "a" : "no"} codeword after ${count(run.iterations, "iteration")}`;
const lastWords = run.is_cut ? `The page is cut here. The run goes on, and ${outcome}.` : `The run ${outcome}.`;

let [position, timer] = [0, null];

// Browsers allow a page only about three changes of address a second, so in a burst we wait for its end.
let [addressTimes, addressTimer] = [[], null];
function writeAddress() {
  const write = () => {
    addressTimes.push(Date.now());
    history.replaceState(null, "", `#${position}`);
  };
  clearTimeout(addressTimer);
  addressTimes = addressTimes.filter((time) => time > Date.now() - 10000);
  if (addressTimes.length < 20) write();
  else addressTimer = setTimeout(write, 400);
}

const stepInAddress = () => Math.trunc(+location.hash.slice(1)) || 0;

function draw() {
  const s = states[position];
  document.body.classList.toggle("upright", innerWidth < 1000 && innerWidth < 90 + 30 * Math.max(n, m));
  const taken = byId("graph-panel").offsetTop + document.querySelector("nav").offsetHeight;
  document.body.style.setProperty("--taken", `${taken}px`);
  const drawCode = () => {
    if (!isLarge) drawGraph(s);
    drawMatrix(s);
  };
  const keyHeight = byId("key").offsetHeight;
  drawCode();
  drawKey(s);
  if (byId("key").offsetHeight !== keyHeight) drawCode(); // the pictures take the room that the key leaves
  drawPlot(apps, s);
}

function show(wanted) {
  position = Math.max(0, Math.min(states.length - 1, wanted));
  const [s, isLast] = [states[position], position === states.length - 1];
  for (const row of byId("listing").rows) row.classList.toggle("current", row.dataset.line === s.label);
  byId("current-line").replaceChildren(byId("listing").querySelector(".current").cloneNode(true));
  const iteration = byId("iteration").offsetParent ? "" : `, iteration ${s.iteration}`; // a phone hides that field
  const place = `Step ${position} of ${states.length - 1}${iteration}, line ${s.label}.`;
  byId("caption").textContent = `${place} ${caption(s, isLast)}${isLast ? ` ${lastWords}` : ""}`;
  [byId("iteration").value, byId("position").value] = [s.iteration, position];
  byId("pointer").hidden = true;
  draw();
  writeAddress();
  if (isLast) play(false);
}

function play(on) {
  clearInterval(timer);
  timer = on ? setInterval(() => show(position + 1), 1100) : null;
  byId("play").textContent = on ? "Pause" : "Play";
  if (on && position === states.length - 1) show(0);
}

function go(wanted) {
  play(false);
  show(wanted);
}

function jump(iteration) {
  const first = states.findIndex((s) => s.iteration >= iteration);
  go(first < 0 ? states.length - 1 : first);
}

const iterationBefore = () => states.findLast((s) => s.iteration < states[position].iteration)?.iteration ?? 0;
const keys = {
  ArrowRight: () => go(position + 1),
  PageDown: () => go(position + 1), // as a presenter's remote sends
  ArrowLeft: () => go(position - 1),
  PageUp: () => go(position - 1),
  ArrowDown: () => jump(states[position].iteration + 1),
  ArrowUp: () => jump(iterationBefore()),
  Home: () => go(0),
  End: () => go(states.length - 1),
  " ": () => play(!timer),
};
document.addEventListener("keydown", (event) => {
  if (event.altKey || event.ctrlKey || event.metaKey) return;
  if (keys[event.key] || event.key === "Enter") byId("iteration").blur(); // which goes to a typed iteration
  if (!keys[event.key]) return;
  event.preventDefault();
  keys[event.key]();
});
// Space plays even while a button has the focus, which Firefox would press on its release.
document.addEventListener("keyup", (event) => event.key === " " && event.preventDefault());
[byId("back").onclick, byId("next").onclick, byId("play").onclick] = [keys.ArrowLeft, keys.ArrowRight, keys[" "]];
byId("iteration").onfocus = () => play(false); // or the next step would overwrite what is typed
byId("iteration").onchange = (event) => jump(+event.target.value);
byId("position").oninput = (event) => go(+event.target.value);
document.addEventListener("mousemove", (event) => {
  const [tip, pointer] = [event.target.dataset?.tip, byId("pointer")];
  [pointer.hidden, pointer.textContent] = [!tip, tip ?? ""];
  pointer.style.left = `${Math.min(event.clientX + 14, innerWidth - pointer.offsetWidth - 4)}px`;
  pointer.style.top = `${event.clientY + 16}px`;
});

const cut = run.is_cut ? ` The page is cut after iteration ${lastIteration}.` : "";
byId("ending").textContent =
  `The run ${outcome} and ${run.messages} messages.${cut}` +
  (isLarge ? " A graph of this size is shown as H alone." : "") +
  ` Keys: ← → step, ↑ ↓ iteration, space plays. Point at ${isLarge ? "a 1 of H" : "an edge"} for its message.`;
[byId("iteration").max, byId("position").max] = [lastIteration, states.length - 1];
byId("iteration").step = run.I1; // the iterations within line 8 are not recorded
document.body.classList.toggle("large", isLarge);
document.body.classList.toggle("tall", m > 26); // the page then scrolls, to keep H legible
document.body.style.cssText = `--nodes: ${Math.max(n, m)}; --aspect: ${m / n}`;
addEventListener("resize", draw);
addEventListener("hashchange", () => go(stepInAddress()));
show(stepInAddress()); // PAGE.html#7 opens at step 7
