// What the browser settles before a click or a key reaches the server: text that is typed but not
// yet sent, and whether a click is half of a double click.

const DOUBLE_CLICK = 500

// Every action waits for the text in the focused field, and is dropped if that text is refused.
function typedFields(root, send, caughtUp, holding) {
  let queue = Promise.resolve(true), pending = 0, field = null
  root.el.addEventListener("input", (event) => {
    const [target] = event.composedPath()
    if (target.matches("input[type=text]") && onPath(event, "sets")) field = target
  }, true)
  return {
    // Sends what is typed, unless the pointer has gone down in it. Says whether there was any.
    commit(path = []) {
      if (editing.unread && !path.includes(editing.last.container)) {
        editing.unread = false
        send({commit: true})
        return "editor"
      }
      if (!field || field !== focused() || path.includes(field)) return ""
      const typed = field, view = [...views(root)].find((one) => one.el === typed.getRootNode().host)
      field = null
      if (!view || typed.value === view.model.value) return ""
      typed.dispatchEvent(new Event("change"))
      return "field"
    },
    isWaiting: () => pending > 0,
    // Actions keep their order. A text that fails to be read as a model stops none of them.
    afterCommit(committed, action, withResults = false) {
      if (!committed && !pending) return action()
      pending++
      holding(1)
      queue = queue.then(async (goOn) => {
        const accepted = await caughtUp(withResults)
        goOn = committed === "field" ? accepted : committed ? true : goOn
        if (goOn) action()
        holding(-1)
        return --pending ? goOn : true
      })
    },
  }
}

function listenForClicks(root, fields, send, holding) {
  let committed = "", replaying = false, first = null, tap = 0
  const zoomed = new Set()
  const swallow = (event) => (event.preventDefault(), event.stopImmediatePropagation())
  root.el.addEventListener("pointerdown", (event) => (committed = fields.commit(event.composedPath())), true)
  root.el.addEventListener("click", (event) => {
    const path = event.composedPath(), button = path.find((node) => node.matches?.("button"))
    if (replaying) return
    // After the first click of two, another button may have come to lie under the pointer.
    if (event.detail < 2) first = button
    else if (button && (button !== first || onPath(event, "once"))) return swallow(event)
    const typed = committed
    committed = ""
    // A file dialog opens only within the click itself.
    if (!button || onPath(event, "choose") || !(typed || fields.isWaiting())) return
    swallow(event)
    fields.afterCommit(typed, () => {
      replaying = true
      button.click()
      replaying = false
    }, Boolean(button.querySelector("a")))
  }, true)

  // A double click leaves a zoom, so on a plot that is zoomed a click waits for a second one.
  const cancelTap = () => tap && (clearTimeout(tap), (tap = 0), holding(-1))
  document.addEventListener("lab-plot", ({detail: {kind, figure, x, y}}) => {
    if (kind !== "tap") return zoomed.add(figure)
    cancelTap()
    if (!zoomed.has(figure)) return send({tap: [figure, x, y]})
    holding(1)
    tap = setTimeout(() => (send({tap: [figure, x, y]}), cancelTap()), DOUBLE_CLICK)
  })
  root.el.addEventListener("dblclick", (event) => {
    if (!event.composedPath().some((node) => node.matches?.(".plot"))) return
    cancelTap()
    zoomed.clear()
    send({unzoom: true})
  })
}
