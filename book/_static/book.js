// Keep a scrolling table's row labels in sight, unless they would fill most of the screen.
const pinLabels = (box) => {
  const table = box.querySelector("table:not(.claims)")
  if (!table) return
  const cells = [...table.querySelectorAll("th, td")]
  cells.forEach((cell) => cell.classList.remove("pinned"))
  const labels = table.querySelectorAll("tbody th, tbody td:first-child")
  const start = table.getBoundingClientRect().left
  const right = (cell) => cell.getBoundingClientRect().right - start
  const edge = () => Math.max(0, ...[...labels].map(right))
  const tooWide = () => edge() > 0.62 * box.clientWidth
  if (!box.classList.contains("scrolls")) return
  if (tooWide()) table.classList.add("narrow")
  if (tooWide()) return
  const last = edge()
  const pinned = cells.filter((cell) => right(cell) <= last + 1)
  const lefts = pinned.map((cell) => cell.getBoundingClientRect().left - start)
  pinned.forEach((cell, i) => {
    cell.style.left = `${lefts[i]}px`
    cell.classList.add("pinned")
  })
}

// Mark whatever is too wide for the screen, so that book.css can say that it scrolls.
addEventListener("load", async () => {
  const mark = (box) => {
    box.classList.toggle("scrolls", box.scrollWidth > box.clientWidth + 2)
    pinLabels(box)
  }
  for (const picture of document.querySelectorAll("article figure > img[src$='.svg']")) {
    const frame = Object.assign(document.createElement("div"), {className: "drawing"})
    picture.replaceWith(frame)
    frame.append(picture)
    picture.onclick = () => frame.classList.toggle("whole")
  }
  await window.MathJax?.startup?.promise
  const watcher = new ResizeObserver((changes) => changes.forEach(({target}) => mark(target)))
  const wide = [
    "div.math", "mjx-container[display]", ".output.text_html", ".pst-scrollable-table-container",
    ".annuli-report", ".claims details", ".drawing",
  ]
  document.querySelectorAll(`article :is(${wide})`).forEach((box) => watcher.observe(box))
})
