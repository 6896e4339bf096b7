// On a phone, a figure is wider than the screen so that its labels can be read. A tap fits it.
document.addEventListener("DOMContentLoaded", () => {
  for (const image of document.querySelectorAll(".cell_output img, .picture img")) {
    const [frame, scroller] = ["zoom", "sideways"].map((className) => Object.assign(document.createElement("div"), { className }));
    image.replaceWith(frame);
    frame.append(scroller);
    scroller.append(image);
    image.addEventListener("click", () => frame.classList.toggle("whole"));
  }
});
