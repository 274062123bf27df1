
// A run of the machine shows one frame at a time.
for (const run of document.querySelectorAll(".run")) {
  const steps = [...run.querySelectorAll("ol li")];
  const frames = [...run.querySelectorAll(".frame")];
  const back = run.querySelector(".back");
  const next = run.querySelector(".next");
  let current = 0;
  const show = (wanted) => {
    current = Math.max(0, Math.min(wanted, steps.length - 1));
    steps.forEach((step, index) => step.toggleAttribute("aria-current", index === current));
    frames.forEach((frame, index) => (frame.hidden = index !== current));
    back.disabled = current === 0;
    next.disabled = current === steps.length - 1;
    run.querySelector("output").textContent = `step ${current} of ${steps.length - 1}`;
  };
  back.addEventListener("click", () => show(current - 1));
  next.addEventListener("click", () => show(current + 1));
  steps.forEach((step, index) => step.addEventListener("click", () => show(index)));
  run.addEventListener("keydown", (event) => {
    if (event.key === "ArrowLeft") show(current - 1);
    if (event.key === "ArrowRight") show(current + 1);
  });
  show(0);
}
