window.MathJax = {
  svg: { fontCache: "none" }, // each formula is whole, so the notes and the handout can copy it
  options: { enableMenu: false },
  startup: { pageReady: () => MathJax.startup.defaultPageReady().then(startDeck) },
};

function startDeck() {
  document.querySelectorAll(".notes mjx-assistive-mml").forEach((copy) => copy.remove());
  document.querySelectorAll(".sliders").forEach((sliders) => {
    sliders.setAttribute("data-prevent-swipe", "");
    sliders.addEventListener("keydown", shareKeys);
    sliders.addEventListener("input", tellAudience);
  });
  return Reveal.initialize({
    width: 1280, height: 720, margin: 0, maxScale: 4, center: false, view: "slides", scrollActivationWidth: null,
    hash: true, controls: false, transition: "none", defaultTiming: 90, plugins: [RevealNotes],
  });
}

// A slider keeps its arrow keys, and a play button its space bar. Other keys go back to the deck,
// so that a presenter's clicker, which sends Page Down, still turns the slide.
function shareKeys(event) {
  const own = event.target.matches("button") ? /^( |Enter)$/ : /^(Arrow|Home|End)/;
  if (own.test(event.key) || /^(Tab|Shift)$/.test(event.key)) event.stopPropagation();
  else event.target.blur();
}

// The speaker's view holds a copy of the deck. A slider moved there moves on the projector too.
const allSliders = () => [...document.querySelectorAll(".reveal .slider input")];

function tellAudience({ target }) {
  if (parent === window) return;
  const move = { slider: allSliders().indexOf(target), position: target.value };
  parent.opener?.postMessage(move, "*");
}

addEventListener("message", ({ data }) => {
  const slider = allSliders()[data?.slider];
  if (!slider) return;
  slider.value = data.position;
  showFrame(slider.closest("[data-panel]"));
});

// Printing gives a page for each slide, with every step shown and each panel as it was left.
addEventListener("beforeprint", () => {
  const sheets = [...document.querySelectorAll(".reveal .sheet")];
  document.querySelector(".handout").replaceChildren(...sheets.map((sheet) => sheet.cloneNode(true)));
});
addEventListener("afterprint", () => document.querySelector(".handout").replaceChildren());
