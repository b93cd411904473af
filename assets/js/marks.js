// The scripts of this folder are joined into one module, for dashboard/ui/bridge.py.
// This one applies the marks that `styled` lists, in dashboard/ui/parts.py.

const marksOf = (model) => model.tags?.[0] ?? {}
const marked = new WeakMap()
const onPath = (event, name) => event.composedPath().map((node) => marked.get(node)?.[name]).find(Boolean)

const isOnShow = ({model}) => !model.css_classes.includes("shelved") || model.css_classes.includes("ahead")

function* views(view) {
  yield view
  for (const child of view.child_views ?? []) if (isOnShow(child)) yield* views(child)
}

function assign(element, name, value) {
  if (value != null && element.getAttribute(name) !== `${value}`) element.setAttribute(name, value)
}

function applyMarks({el, model}) {
  const marks = marksOf(model), all = (selector) => el.shadowRoot.querySelectorAll(selector)
  marked.set(el, marks)
  assign(el, "title", marks.title)
  assign(el, "role", marks.role)
  assign(el, "aria-label", marks.name)
  for (const [name, value] of Object.entries(marks.data ?? {})) assign(el, `data-${name}`, value)
  const named = marks.sets?.values ? "select, .bk-btn-group" : "input, select, button, [role=slider]"
  if (marks.label) for (const one of all(named)) assign(one, "aria-label", marks.label)
  else for (const one of all("[type=checkbox]")) assign(one, "aria-label", model.label)
  if (marks.hints) all("option, button").forEach((one, at) => assign(one, "title", marks.hints[at] || null))
  for (const one of marks.html ? all("button:not(:has(.rich))") : []) one.innerHTML = `<span class="rich">${marks.html}</span>`
  marks.columns?.forEach((hint, at) => {
    for (const one of all(`.tabulator-col[tabulator-field=c${at}]`)) assign(one, "title", hint), assign(one, "tabindex", 0)
  })
  // A grid may hold only rows. The cells take the keyboard's focus, so their holder need not.
  for (const one of all(".tabulator-tableholder")) one.removeAttribute("tabindex")
  if (marks.sets?.step) for (const one of all("[role=slider]")) assign(one, "aria-valuetext", valueOf(model))
  if ("active" in model) for (const one of all("button")) assign(one, "aria-pressed", one.matches(".bk-active"))
}

// The value that a widget gives its setting.
function valueOf(model) {
  const {low, step, values} = marksOf(model).sets
  if (step) return Number((low + step * model.value).toPrecision(12))
  return "active" in model ? values?.[model.active] ?? model.active : model.value
}
