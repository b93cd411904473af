// Says whether what is on show is current, keeps the address and the tab's storage, and reconnects.
// The app's data-state is loading, stale, busy (current, with more to come), ready, lost or
// failed. Until this script runs, startup.js watches the page.

const LONGEST_WAIT = 250
const LONGEST_SILENCE = 30000
const pause = (time) => new Promise((resolve) => setTimeout(resolve, time))
const frame = () => (document.hidden ? pause(0) : new Promise(requestAnimationFrame))

function storage(changes) {
  try {
    const kept = {...JSON.parse(sessionStorage.getItem("lab")), ...changes}
    sessionStorage.setItem("lab", JSON.stringify(kept))
    return kept
  } catch {
    return {}
  }
}

export function render({model, view}) {
  const root = view.parent, doc = view.model.document, area = model.served ? document : root.el
  let sent = 0, sentAt = 0, moved = false, lost = false, unanswered = false, paints = 0, drawn = 0, unsaved = {}, unseen = []
  let waiting = 0, earlierAddress = null
  const timers = {}
  const answered = () => model.status?.seen === sent && !model.status.stale

  const cancel = (name) => (timers[name] = clearTimeout(timers[name]))
  const after = (name, time, action) => (timers[name] ??= setTimeout(() => (cancel(name), action()), time))

  function showState() {
    const busy = model.status?.busy || drawn < paints
    const failed = model.failed || (unanswered && !model.answered)
    const state = lost ? "lost" : failed ? "failed" : !drawn ? "loading" : !answered() || moved || timers.upload || waiting ? "stale" : busy ? "busy" : "ready"
    assign(root.el, "data-state", state)
    // A notebook's channel can lose a message. The server acts on a repeated one only if it was lost.
    if (!model.served && state === "stale") after("again", 1500, () => (transmit(), showState()))
    else cancel("again")
    for (const [name, time, on] of [["slow", 300, state === "stale"], ["long", 600, state !== "ready"]]) {
      if (on) after(name, time, () => root.el.toggleAttribute(`data-${name}`, true))
      else cancel(name), root.el.removeAttribute(`data-${name}`)
    }
  }

  // Panel can deliver messages out of order, so each carries those that the server has yet to see.
  function transmit() {
    const seen = model.status?.seen ?? 0
    unseen = unseen.filter((one) => one.number === sent || (one.number > seen && !("open" in one && model.answered)))
    model.send_msg({messages: unseen})
  }

  function send(message = {}) {
    cancel("drag")
    moved = false
    sentAt = performance.now()
    if (!lost) {
      // A notebook can show one app twice, and the other copy may have sent the latest number.
      sent = Math.max(sent, model.status?.seen ?? 0) + 1
      unseen.push({...message, number: sent})
      transmit()
    }
    showState()
  }

  // Bokeh sends a widget's change itself. A number follows it: for a slider, once the last is drawn.
  function heard({sync, attr, model: widget, msg_data: event}) {
    if (!sync || !(["value", "active"].includes(attr) || event?.event_name === "button_click")) return
    const {sets, upload} = widget ? marksOf(widget) : {}
    if (upload) cancel("upload")
    if (sets) unsaved[sets.key] = valueOf(widget)
    moved = true
    if (sets?.step && !(answered() && drawn === paints)) after("drag", LONGEST_WAIT, send)
    else queueMicrotask(() => moved && send())
    showState()
  }

  // Results are out of date while the browser reads files. Bokeh says nothing if it fails to.
  function uploading(on) {
    if (on) after("upload", 10000, showState)
    else cancel("upload")
    showState()
  }

  // Something that the user did is held back in the browser, so the page is not yet up to date.
  function holding(change) {
    waiting += change
    showState()
  }

  // Resolves when the server has dealt with all that was sent, and if asked, has new results too.
  async function caughtUp(withResults) {
    do await pause(10)
    while (!lost && (moved || model.status?.seen !== sent || (withResults && model.status.stale)))
    return !lost && !model.status.refused
  }

  // Safari refuses more than a few changes of address a second.
  function showAddress() {
    const address = (root.el.dataset.address = model.query + model.fragment)
    const {page, seen} = model.status, shown = history.state?.page
    if (!model.served || timers.address || seen !== sent || (shown && address === location.search + location.hash)) return
    earlierAddress = location.href
    history[shown && shown !== page ? "pushState" : "replaceState"]({page}, "", address)
    after("address", 350, showAddress)
  }

  function arrange() {
    const inner = (host, part) => host?.shadowRoot.querySelector(part)
    const board = [".main", ".boards", ".board:not(.shelved)"].reduce(inner, root.el)
    if (!board || !model.status) return
    fitToScreen(root.el, board, model.status.screen)
    // The focus stays in a drop-down, and in a notebook it may be in another cell.
    const isFree = !model.status.drawer && (model.served || root.el.matches(":focus-within"))
    if (isFree) focusPrediction(board.shadowRoot.querySelector(".lessons-check"), model.status.question)
  }

  async function painted() {
    const paint = ++paints, hidden = (one) => one.container?.style.visibility === "hidden" && one.model.visible
    showState()
    await frame().then(() => Promise.race([root.ready.catch(() => {}), pause(5000)])).then(frame)
    for (const one of views(root)) if (marksOf(one.model).html) applyMarks(one)  // These may have formulas.
    for (let turn = 0; turn < 200 && paint === paints; turn++) {
      if (!maths.waiting && root.has_finished() && ![...views(root)].some(hidden)) break
      await pause(25)
    }
    for (const one of views(root)) applyMarks(one)
    if (paint === paints && !model.status.stale) arrange()
    drawn = Math.max(drawn, paint)
    if (paint < paints) return
    if (model.served) document.title = model.status.title
    showAddress()
    cancel("play")
    if (answered() && moved) send()
    else if (answered()) {
      unsaved = {}
      if (model.status.pace) after("play", sentAt + model.status.pace - performance.now(), () => send({frame: true}))
    }
    showState()
  }

  // The address and the tab's storage hold the whole state, so a new session takes up the old one.
  async function reconnect() {
    if (lost) return
    // Reloading a page that has never started might fail in the same way, again and again.
    if (!model.answered && window.labStartup) return labStartup.fail("websocket")
    lost = true
    showState()
    const reachable = () => fetch(model.mathjax, {method: "HEAD", cache: "no-store"}).then(({ok}) => ok, () => false)
    while (!(await reachable())) await pause(1500)
    storage({unsaved})
    location.reload()
  }

  layOutOnce(root)
  maths.source = () => model.mathjax
  model.on(["status", "query", "fragment"], painted)
  model.on(["answered", "failed"], showState)
  doc.on_change(heard)
  addEventListener("resize", () => drawn && arrange())
  if (model.served) {
    model.on("remember", () => storage(model.remember))
    for (const event of ["connection_lost", "client_reconnected"]) doc.on_event(event, reconnect)
    // A page that has not yet been answered leaves what the one before it kept.
    addEventListener("pagehide", () => {
      const leftAt = history.state?.page ? location.href : null  // A pasted link has no state.
      if (drawn) storage({typed: editing.text(), leftAt, earlierAddress, newerAddress: model.query + model.fragment})
    })
    // Back and Forward change only the page. A pasted link that differs after its # has no state.
    addEventListener("popstate", ({state}) => (state?.page ? send({page: state.page}) : location.reload()))
  } else {
    // In a notebook the keys are the app's only while the focus is in it.
    root.el.tabIndex = -1
    root.el.dataset.lmSuppressShortcuts = "true"
  }
  prepareEditor(model.colouring)
  const fields = typedFields(root, send, caughtUp, holding)
  listenForClicks(root, fields, send, holding)
  listenForKeys(root, area, model, send, fields)
  showTooltipsOnFocus(root.el)
  listenForFiles(root, area, model, send, uploading)
  showState()
  window.labStartup?.loaded()
  setTimeout(() => {
    if (model.answered || model.failed || lost) return
    unanswered = true
    showState()
    window.labStartup?.report("unanswered")
  }, LONGEST_SILENCE)

  void (async () => {
    // A server drops what it sends before the document is ready. A kernel may not be listening yet.
    while (model.served && !doc.is_idle) await pause(10)
    await pause(0)
    const memory = model.served ? storage({}) : {}
    // A reload asks for the address of the moment when it began, which may have been updated since.
    const reloaded = performance.getEntriesByType("navigation")[0]?.type === "reload"
    const isReload = memory.leftAt === location.href || Boolean(reloaded && memory.leftAt && memory.earlierAddress === location.href)
    const address = (isReload && memory.newerAddress) || location.search + location.hash
    memory.typed &&= [...memory.typed, isReload]
    if (model.served) send({open: address, memory}), storage({unsaved: null})
    else for (let turn = 0; turn < 20 && !model.status; turn++) send({open: "", memory: {}}), await pause(3000)
  })()
}
