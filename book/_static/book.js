// Mark whatever is too wide for the screen, so that book.css can say that it scrolls.
addEventListener("load", async () => {
  await window.MathJax?.startup?.promise
  const mark = (box) => box.classList.toggle("scrolls", box.scrollWidth > box.clientWidth + 2)
  const watcher = new ResizeObserver((changes) => changes.forEach(({target}) => mark(target)))
  const wide = [
    "div.math", "mjx-container[display]", ".output.text_html", ".pst-scrollable-table-container",
    ".annuli-report", ".claims details",
  ]
  document.querySelectorAll(`article :is(${wide})`).forEach((box) => watcher.observe(box))
})
