// A figure's labels are small on a phone, so a tap shows it at full size, to be scrolled.
document.addEventListener("DOMContentLoaded", () => {
  for (const image of document.querySelectorAll(".cell_output img")) {
    const frame = Object.assign(document.createElement("div"), { className: "zoom" });
    image.replaceWith(frame);
    frame.append(image);
    image.addEventListener("click", () => frame.classList.toggle("enlarged"));
  }
});
