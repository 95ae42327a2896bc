// <reserve-chart> holds a Plotly figure as JSON. Charts are drawn one at a time, so that the page
// reads at once, and only while they have a width, so that hidden ones cost nothing.
(() => {
  const PAPER_WIDTH = 660;
  const SAVED_WIDTH = 800;
  let queue = Promise.resolve();
  const pause = () => new Promise((resume) => setTimeout(resume));

  customElements.define("reserve-chart", class extends HTMLElement {
    connectedCallback() {
      this.watcher = new ResizeObserver(() => {
        queue = queue.then(pause).then(() => this.draw()).catch(console.error);
      });
      this.watcher.observe(this);
    }

    disconnectedCallback() {
      this.watcher.disconnect();
      if (this.plot) Plotly.purge(this.plot);
    }

    figure() {
      return JSON.parse(this.querySelector("script").textContent);
    }

    // The file is drawn afresh, so that it is the same from a phone as from a laptop.
    async save(name) {
      const figure = this.figure();
      const size = { width: SAVED_WIDTH, height: figure.layout.height };
      const svg = await Plotly.toImage(figure, { format: "svg", imageDataOnly: true, ...size });
      const link = document.createElement("a");
      link.download = `${name.toLowerCase().match(/[\p{L}\p{N}]+/gu)?.join("-") ?? "chart"}.svg`;
      link.href = URL.createObjectURL(new Blob([svg], { type: "image/svg+xml" }));
      link.click();
      setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
    }

    async draw() {
      const width = this.clientWidth;
      if (!width || width === this.drawnWidth) return;
      this.drawnWidth = width;
      const { data, layout, config } = this.figure();
      if ("bare" in this.dataset) {
        Object.assign(layout, { showlegend: false, height: this.clientHeight });
        layout.margin.t = 12;
      }
      if (width < 480) {
        layout.font = { ...layout.font, size: 11 };
        layout.margin = { ...layout.margin, l: 44, r: 0.7 * layout.margin.r };
        if (layout.xaxis?.ticktext?.length > 5) layout.xaxis.tickangle = -60;
      }
      // On a touch screen, dragging must scroll the page.
      if (matchMedia("(pointer: coarse)").matches) layout.dragmode = false;
      this.plot ??= this.appendChild(document.createElement("div"));
      await Plotly.react(this.plot, data, { ...layout, width }, { ...config, responsive: false });
      this.dataset.drawn = "";
    }
  });

  document.addEventListener("click", ({ target }) => {
    const button = target.closest("button.save");
    button?.closest("figure").querySelector("reserve-chart").save(button.dataset.name);
  });

  // A phone starts with the answers' details folded, so that all three answers are in view.
  const phone = matchMedia("(max-width: 640px)");
  const fold = () => {
    for (const details of document.querySelectorAll(".answer details")) details.open = !phone.matches;
  };
  phone.addEventListener("change", fold);
  fold();

  // Printing does not wait for a redraw, so the drawings are scaled to the paper instead.
  for (const [event, fit] of [["beforeprint", true], ["afterprint", false]]) {
    addEventListener(event, () => {
      for (const { plot, drawnWidth, style } of document.querySelectorAll("reserve-chart")) {
        if (plot) style.zoom = fit ? Math.min(1, PAPER_WIDTH / drawnWidth) : "";
      }
    });
  }

  document.addEventListener("change", ({ target }) => {
    target.closest(".chooser")?.querySelectorAll(".choice").forEach((choice, index) => {
      choice.hidden = index !== target.selectedIndex;
    });
  });

  // Numbers sort largest first and names from A; a second click reverses. Blanks stay last.
  document.addEventListener("click", ({ target }) => {
    const heading = target.closest(".sortable th");
    if (!heading) return;
    const body = heading.closest("table").tBodies[0];
    const cell = (row) => row.cells[heading.cellIndex];
    const numeric = "value" in cell(body.rows[0]).dataset;
    const before = heading.getAttribute("aria-sort");
    const sign = (before ? before === "ascending" : numeric) ? -1 : 1;
    const names = new Intl.Collator("en", { numeric: true });
    const order = (a, b) => {
      if (!numeric) return sign * names.compare(a.textContent, b.textContent);
      const [x, y] = [a.dataset.value, b.dataset.value];
      return x && y ? sign * (x - y) : !x - !y;
    };
    body.append(...[...body.rows].sort((a, b) => order(cell(a), cell(b))));
    for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  });
})();
