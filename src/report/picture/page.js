"use strict";
// Text from tests and models reaches the page only through textContent.
const definition = document.getElementById("definition");

function describe(edge, x, y) {
  const { name, place, words, within, text } = edge.dataset;
  definition.querySelector("h4").textContent = place ? `${name} (${place})` : name;
  definition.querySelector("p").textContent = words;
  definition.querySelector("small").textContent = within && `part of ${within}`;
  definition.querySelector("pre").textContent = text;
  definition.hidden = false;
  definition.style.left = "0";
  const { width, height } = definition.getBoundingClientRect();
  definition.style.left = `${Math.max(8, Math.min(x + 16, innerWidth - width - 24))}px`;
  definition.style.top = `${y + 16 + height < innerHeight ? y + 16 : Math.max(8, y - 16 - height)}px`;
}

for (const edge of document.querySelectorAll(".edge")) {
  edge.addEventListener("pointermove", (event) => describe(edge, event.clientX, event.clientY));
  edge.addEventListener("focus", () => {
    const label = edge.querySelector("text").getBoundingClientRect();
    describe(edge, label.left, label.bottom);
  });
  for (const leaving of ["pointerleave", "blur"]) {
    edge.addEventListener(leaving, () => (definition.hidden = true));
  }
}

for (const input of document.querySelectorAll(".switches input")) {
  input.addEventListener("change", () => {
    for (const edge of input.closest("article").querySelectorAll(".edge")) {
      if (edge.dataset.name === input.value) edge.toggleAttribute("hidden", !input.checked);
    }
  });
}

// An instruction and its line of the test light up together.
for (const section of document.querySelectorAll("section")) {
  section.addEventListener("pointerover", (event) => {
    const line = event.target.closest("[data-line]")?.dataset.line;
    for (const element of section.querySelectorAll("[data-line]")) {
      element.classList.toggle("marked", element.dataset.line === line);
    }
  });
}
