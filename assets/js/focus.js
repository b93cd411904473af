// Where the keyboard's focus goes, and which keys the focused element keeps for itself.

const attention = {notChosen: null, question: "", byArrow: false, lastKey: ""}

function focused() {
  let element = document.activeElement
  while (element?.shadowRoot?.activeElement) element = element.shadowRoot.activeElement
  return element
}

// The elements that match, in and under a shadow host.
function* within(host, selector) {
  for (const element of host.shadowRoot?.querySelectorAll("*") ?? []) {
    if (element.matches(selector)) yield element
    yield* within(element, selector)
  }
}

// A button keeps the focus after a click, but the user did not put it there for the Space bar.
function followFocus(area) {
  area.addEventListener("click", (event) => event.detail && (attention.notChosen = focused()), true)
  area.addEventListener("keydown", ({key}) => {
    attention.lastKey = key
    if (key === "Tab") attention.notChosen = null
  }, true)
  // Firefox presses a button when Space comes up, even if the key's way down was prevented.
  area.addEventListener("keyup", (event) => {
    const [target] = event.composedPath()
    if (event.key === " " && !keepsKey(target, " ")) event.preventDefault()
  }, true)
}

function keepsKey(target, key) {
  if (target.matches("textarea, [contenteditable]")) return true
  // A clicker sends Page Down wherever the focus was left, so only a text editor keeps that key.
  if (key.startsWith("Page")) return false
  if (target.matches("select, input:not([type=checkbox], [type=range])")) return true
  if (key === " ") return target !== attention.notChosen && target.matches("button, summary, a, [type=checkbox]")
  // Someone who has come to a question by the arrows can go on by them.
  const passing = attention.byArrow && target === attention.notChosen
  return key.startsWith("Arrow") && !passing && target.matches("input, [role=slider]")
}

// `question` names the one that is being asked, if any is. The focus goes to it once, as it opens.
function focusPrediction(card, question) {
  const isNew = question !== attention.question
  attention.question = question
  if (!isNew || !question || !card) return
  const [slider] = within(card, "[role=slider], [type=range]"), [option] = within(card, "button")
  const target = slider ?? option
  if (!target) return
  target.focus({preventScroll: true})
  Object.assign(attention, {notChosen: target, byArrow: attention.lastKey.startsWith("Arrow")})
  if (!slider) return
  // Enter commits the number.
  slider.onkeydown = (event) => event.key === "Enter" && [...within(card, "button")][0]?.click()
}
