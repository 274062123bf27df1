// Runs at the end of a page that eyot made, and replaces the page with what it found.
(() => {
  const faults = [];
  let checks = 0;
  const expect = (holds, what) => {
    checks += 1;
    if (!holds) faults.push(what);
  };
  const all = (selector, root = document) => [...root.querySelectorAll(selector)];
  const overlap = (a, b) => a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;
  const inside = (a, b) => a.x >= b.x && a.y >= b.y && a.x + a.width <= b.x + b.width && a.y + a.height <= b.y + b.height;
  const isVisible = (element) => getComputedStyle(element).display !== "none";

  function checkDrawing(svg) {
    const things = all("rect, .edge text, .heading", svg).map((own) => ({
      name: own.textContent || own.parentNode.textContent,
      frame: own.getBBox(),
    }));
    things.forEach((own, index) => {
      expect(inside(own.frame, svg.viewBox.baseVal), `${own.name} is cut off`);
      things.slice(0, index).forEach((other) => expect(!overlap(own.frame, other.frame), `${own.name} overlaps ${other.name}`));
    });
    for (const text of all(".instruction text", svg)) {
      expect(inside(text.getBBox(), text.parentNode.firstChild.getBBox()), `${text.textContent} leaves its box`);
    }
    for (const line of all(".line", svg)) {
      const points = Array.from({ length: line.getTotalLength() / 2 }, (_, step) => line.getPointAtLength(2 * step + 1));
      for (const { name, frame } of things) {
        const crosses = points.some(({ x, y }) => overlap({ x, y, width: 0, height: 0 }, frame));
        expect(!crosses, `${line.parentNode.dataset.name} runs through ${name}`);
      }
    }
  }

  function checkControls(article) {
    const definition = document.getElementById("definition");
    for (const edge of all(".edge", article)) {
      edge.dispatchEvent(new PointerEvent("pointermove", { clientX: 50, clientY: 50 }));
      const text = definition.querySelector("pre").textContent;
      expect(isVisible(definition) && text === edge.dataset.text, `${edge.dataset.name} shows no definition`);
      expect(!edge.matches(".picked") || text.includes(edge.dataset.name), `${edge.dataset.name} shows another definition`);
      edge.dispatchEvent(new PointerEvent("pointerleave"));
      expect(!isVisible(definition), "the definition stays");
    }
    for (const input of all(".switches input", article)) {
      input.click();
      const isRight = (edge) => isVisible(edge) === (edge.dataset.name !== input.value);
      expect(all(".edge", article).every(isRight), `the switch for ${input.value} fails`);
      input.click();
    }
  }

  function checkTable() {
    const column = (index) => all("tbody tr").filter(isVisible).map((row) => row.cells[index].innerText.trim());
    const choose = (id, value, event) => Object.assign(document.getElementById(id), { value }).dispatchEvent(new Event(event));
    expect(`${column(0)}` === "SB,CoRR,MP", "the rows are not in the order of the arguments");
    for (const sorted of ["CoRR,MP,SB", "SB,MP,CoRR"]) {
      document.querySelector("th button").click();
      expect(`${column(0)}` === sorted, `the rows do not sort as ${sorted}`);
    }
    choose("verdict", "allowed", "change");
    expect(`${column(0)}` === "SB,MP", "the verdict does not filter");
    choose("filter", "mp", "input");
    expect(`${column(0)}` === "MP", "the text does not filter");
  }

  function checkRun(run) {
    const shown = () => all(".frame", run).filter((frame) => getComputedStyle(frame).visibility === "visible");
    all(".frame", run).forEach((frame, index) => {
      expect(shown().length === 1 && shown()[0] === frame, `step ${index} shows another frame`);
      expect(all("ol li", run)[index].hasAttribute("aria-current"), `step ${index} is not marked`);
      run.querySelector(".next").click();
    });
    expect(run.querySelector(".next").disabled, "the run goes on past its end");
  }

  all("article details").forEach((details) => (details.open = true));
  all(".run").forEach(checkRun);
  all("figure svg").forEach(checkDrawing);
  all("article").forEach(checkControls);
  if (document.querySelector("table")) checkTable();
  expect(all("b, img").length === 0, "text became markup");
  const ground = getComputedStyle(document.body).backgroundColor;
  document.body.textContent = encodeURIComponent(JSON.stringify({ faults, checks, isLight: ground === "rgb(255, 255, 255)" }));
})();
