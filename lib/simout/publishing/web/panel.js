// Sliders that swap a picture. Every frame was drawn in Python, with the last slider moving fastest.
const PLAY_INTERVAL = 400; // milliseconds, as in Jupyter

function showFrame(panel) {
  let frame = 0;
  for (const slider of panel.querySelectorAll("input")) {
    const values = JSON.parse(slider.dataset.values);
    frame = frame * values.length + slider.valueAsNumber;
    slider.closest("label").querySelector("b").textContent = values[slider.value];
    slider.setAttribute("aria-valuetext", values[slider.value]);
  }
  panel.querySelector("img").src = window.panelFrames[panel.dataset.panel][frame];
}

function enablePlay(button) {
  const slider = button.parentElement.querySelector("input");
  let timer = null, reached = null;
  const moveTo = (position) => {
    slider.value = reached = position;
    slider.dispatchEvent(new Event("input", { bubbles: true }));
  };
  const stop = () => {
    clearInterval(timer);
    timer = null;
    button.textContent = "Play";
  };
  button.addEventListener("click", () => {
    if (timer) return stop();
    moveTo(slider.value === slider.max ? 0 : slider.valueAsNumber);
    button.textContent = "Pause";
    timer = setInterval(() => {
      const takenOver = slider.valueAsNumber !== reached; // by hand, or from another window
      if (takenOver || slider.value === slider.max || button.closest("[hidden]")) stop();
      else moveTo(slider.valueAsNumber + 1);
    }, PLAY_INTERVAL);
  });
}

function switchOff(panel) {
  panel.querySelectorAll("input").forEach((slider) => (slider.value = slider.defaultValue));
  panel.querySelectorAll("input, button").forEach((control) => (control.disabled = true));
  const textContent = "The other pictures did not load, so the sliders cannot move. Try reloading this page.";
  panel.prepend(Object.assign(document.createElement("p"), { textContent, className: "not-loaded" }));
}

document.addEventListener("DOMContentLoaded", () => {
  for (const panel of document.querySelectorAll("[data-panel]")) {
    if (!window.panelFrames?.[panel.dataset.panel]) {
      switchOff(panel);
      continue;
    }
    panel.addEventListener("input", () => showFrame(panel));
    panel.querySelectorAll(".play").forEach(enablePlay);
    showFrame(panel); // a slider may have been moved while the frames were loading
  }
});
