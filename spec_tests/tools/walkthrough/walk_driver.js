// Uses a walk-through page as a reader would, and leaves what it saw in the document.
const seen = { errors, steps: [], positions: {} };
const all = (selector) => [...document.querySelectorAll(selector)];
const one = (selector) => document.querySelector(selector);
const press = (key) => document.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
const place = () => [+one("#position").value, +one("#iteration").value];

for (let step = 0; step <= +one("#position").max; step++) {
  seen.steps.push({
    lines: all("#listing .current").map((row) => row.dataset.line),
    iteration: +one("#iteration").value,
    caption: one("#caption").textContent,
    matrix: all("#matrix .target[data-tip]").map((cell) => cell.dataset.tip),
    graph: all("#graph [data-tip]").map((edge) => edge.dataset.tip),
    counts: Object.fromEntries(["created", "removed", "violated"].map((kind) => [kind, all(`#matrix .${kind}`).length])),
    key: one("#key").textContent,
    wires: all("#graph .wire").length,
  });
  step % 2 ? press("ArrowRight") : one("#next").click();
}
for (const key of ["Home", "ArrowDown", "ArrowLeft", "End"]) {
  press(key);
  seen.positions[key] = place();
}
one("#iteration").value = 2;
one("#iteration").dispatchEvent(new Event("change"));
seen.positions.jump = place();
const cell = one("#matrix .target[data-tip]");
cell.dispatchEvent(new MouseEvent("mousemove", { bubbles: true }));
seen.pointer = [one("#pointer").hidden, one("#pointer").textContent, cell.dataset.tip];
seen.heading = one("h1").textContent;
seen.ending = one("#ending").textContent;
seen.width = document.documentElement.scrollWidth;
seen.codeSize = parseFloat(getComputedStyle(one("#listing code")).fontSize);

press("Home");
press(" ");
setTimeout(() => {
  seen.positions.played = place();
  press(" ");
  document.body.textContent = `SEEN${JSON.stringify(seen)}SEEN`;
}, 2500);
