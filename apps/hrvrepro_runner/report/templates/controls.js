"use strict";

for (const box of document.querySelectorAll(".picker")) {
  const { choices, points, run } = JSON.parse(box.dataset.results);
  const selects = [...box.querySelectorAll("select")];
  const [verdict, effect] = box.querySelector("[role=status]").children;
  const show = () => {
    const picked = selects.map((select) => select.selectedIndex);
    const [supports, text] = points[picked.join()] ?? [];
    if (text === undefined) {
      verdict.textContent = "This reading was not run:";
      effect.textContent = "the grid was only sampled. The command below runs it.";
    } else {
      verdict.textContent = supports ? "Supports the claim:" : "Does not support the claim:";
      effect.textContent = `${text}.`;
    }
    verdict.className = text === undefined ? "" : supports ? "yes" : "no";
    box.querySelector(".command").textContent = run + picked.map((at, n) => choices[n].options[at]).join("");
  };
  box.addEventListener("change", show);
  show();
  box.hidden = false;
}

for (const box of document.querySelectorAll(".slider")) {
  const { values, cells, commands } = JSON.parse(box.dataset.results);
  const range = box.querySelector("input");
  const show = () => {
    const texts = cells[range.value].flat();
    box.querySelector("output").textContent = values[range.value];
    range.setAttribute("aria-valuetext", values[range.value]);
    box.querySelectorAll("tbody td").forEach((cell, n) => (cell.textContent = texts[n]));
    box.querySelector(".command")?.replaceChildren(commands[range.value]);
  };
  range.addEventListener("input", show);
  show();
  range.hidden = false;
}
