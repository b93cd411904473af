// Keys and clicks that belong to no widget. The server says what a key does.

function listenForKeys(root, area, model, send, fields) {
  const copyLink = () => model.served && copy(new URL(model.query + model.fragment, location).href, "link", send)
  const own = {c: copyLink, f: () => (document.fullscreenElement ? document.exitFullscreen() : root.el.requestFullscreen?.())}
  followFocus(area)
  area.addEventListener("keydown", (event) => {
    const [target] = event.composedPath(), key = event.key?.length === 1 ? event.key.toLowerCase() : event.key
    if (event.ctrlKey || event.metaKey || event.altKey) return
    if (!model.status?.keys.includes(key) && !Object.hasOwn(own, key)) return
    if (key === "Escape") {
      if (onPath(event, "label") && target.matches("textarea")) target.blur()  // So that its text is sent.
      return send({key})
    }
    if (keepsKey(target, key)) return
    event.preventDefault()
    event.stopPropagation()
    const slider = onPath(event, "sets")?.key ?? null
    if (Object.hasOwn(own, key)) own[key]()
    else fields.afterCommit(fields.commit(), () => send({key, slider}))
  }, true)
  root.el.addEventListener("click", (event) => {
    const [target] = event.composedPath()
    if (onPath(event, "copy_link")) copyLink()
    if (target.dataset?.copy) copy(target.dataset.copy, "latex", send)
    if (model.status?.drawer && onPath(event, "closes")) send({close: true})
    // Bokeh puts a check box's label beside it, and not around it.
    const flag = event.composedPath().find((node) => node.matches?.(".flag"))
    if (flag && !target.matches("input")) flag.shadowRoot.querySelector("input").click()
    // Panel's download button listens only on the link inside it, which a keyboard cannot reach.
    if (target.matches("button")) target.querySelector("a")?.click()
  })
}
