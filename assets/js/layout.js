// Bokeh lays out the whole app again for each component that changes its classes or children, and
// each time has the browser measure everything. One paint can change dozens, so they wait for one.
// That one leaves out the boards and controls that are hidden.

function layOutOnce(root) {
  const [update, compute] = [root.update_layout, root.compute_layout].map((step) => step.bind(root))
  let due = null, isStyled = true
  const soon = () => (due ??= frame().then(() => {
    due = null
    if (!isStyled) update()
    isStyled = true
    compute()
  }))
  for (const shelf of [...views(root)].filter(({model}) => marksOf(model).shelf)) {
    Object.defineProperty(shelf, "layoutable_views", {get: () => shelf.child_views.filter(isOnShow)})
  }
  root.compute_layout = soon
  root.invalidate_layout = () => ((isStyled = false), soon())
}
