// A link from the scorecard leads to the cell that checks a claim, so its code is unfolded.
document.addEventListener("DOMContentLoaded", () => {
  const cell = document.getElementById(location.hash.slice(1))?.closest(".cell");
  cell?.querySelector("details")?.setAttribute("open", "");
});

// On a small screen, the theme would leave the list of contents open over the section that was chosen.
document.addEventListener("click", (event) => event.target.closest("a")?.closest("dialog")?.close());
