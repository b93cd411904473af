// Joins the page to its Panel component, and says whether what is on show is current.
// <body data-state> is loading, stale, busy (current, with more to come), ready or lost.

import {placeObjects, showBoard, showCardControls} from "./cards.js"
import {showSidebar} from "./controls.js"
import {$, setText} from "./dom.js"
import {listen, showHeader} from "./header.js"
import {change, connect, current, link, painted, receive, send, unsaved} from "./link.js"
import {maths} from "./maths.js"
import {clearErrors, download, notify} from "./notices.js"
import {listenToTools, showCaption, showTools} from "./tools.js"

const {model, view} = await window.labFrame
const shown = {}
let placed = true, working = 0, drawing = 0, due = false, address = null, addressTimer = null

function memory(changes) {
  try {
    const kept = {...JSON.parse(sessionStorage.getItem("lab")), ...changes}
    sessionStorage.setItem("lab", JSON.stringify(kept))
    return kept
  } catch {
    return {}
  }
}

function showState() {
  const {status} = link
  const busy = status?.busy || working > 0 || maths.waiting > 0 || drawing > 0 || !placed
  const state = link.lost ? "lost" : !shown.board ? "loading" : !current() ? "stale" : busy ? "busy" : "ready"
  if (document.body.dataset.state !== state) document.body.dataset.state = state
  const stopped = state === "ready" && status.stopped, bar = $("#progress progress"), button = $("#progress button")
  $("#progress").classList.toggle("stopped", stopped)
  setText($("#progress span"), link.lost ? "The connection is lost. Your setting is kept; trying again…"
    : stopped ? "Stopped before the end." : status?.text || (shown.board ? "Working…" : "Starting…"))
  if (status?.fraction != null && !link.lost) bar.value = status.fraction
  else bar.removeAttribute("value")
  button.hidden = link.lost || !(stopped || status?.busy)
  setText(button, stopped ? "Run again" : "Cancel")
  button.onclick = () => send({action: stopped ? "run" : "cancel"})
}

// Safari refuses more than a few changes of address a second.
function showAddress(latest) {
  document.body.dataset.address = address = latest ?? address
  if (addressTimer || address === location.search + location.hash) return
  history.replaceState(null, "", address)
  addressTimer = setTimeout(() => {
    addressTimer = null
    showAddress()
  }, 350)
}

function render() {
  due = false
  const chrome = JSON.parse(model.chrome), status = JSON.parse(model.status)
  if (!chrome || !status) return
  receive(status)
  showHeader(chrome)
  showTools(chrome.tools)
  showSidebar(chrome.sidebar)
  showAddress(chrome.url)
  if (model.board !== "null" && shown.board !== model.board) showBoard(JSON.parse((shown.board = model.board)))
  showCardControls(chrome.controls)
  placed = placeObjects()
  drawing++
  showState()
  // Bokeh paints on the next frame. A hidden tab has no frames, and nothing to wait for.
  const next = document.hidden ? setTimeout : requestAnimationFrame
  next(() => next(() => {
    drawing--
    painted()
    showState()
  }))
}

function schedule() {
  if (!due) queueMicrotask(render)
  due = true
}

function obey(text) {
  const message = JSON.parse(text)
  if ("notice" in message) notify(message.notice, message.error)
  if ("download" in message) download(message.download, message.content)
  if ("slide" in message) showCaption(message.slide)
  if ("remember" in message) memory({[message.remember]: message.value})
  working += message.working ?? 0
  showState()
}

// The address and the tab's storage hold the whole state, so a new session takes up the old one.
async function reconnect() {
  if (link.lost) return
  link.lost = true
  showState()
  while (!(await fetch("assets/logo.svg", {cache: "no-store"}).then((reply) => reply.ok, () => false))) {
    await new Promise((resolve) => setTimeout(resolve, 1500))
  }
  memory({unsaved: unsaved()})
  location.reload()
}

let lastSent = 0
link.onchange = () => {
  if (link.sent > lastSent) clearErrors()
  lastSent = link.sent
  showState()
}
maths.ondone = showState
model.on(["chrome", "board", "status"], schedule)
new MutationObserver(schedule).observe(document.body, {childList: true})
model.on("msg:custom", obey)
for (const event of ["connection_lost", "client_reconnected"]) view.model.document.on_event(event, reconnect)
addEventListener("hashchange", () => location.reload())
connect((text) => model.send_msg(text))
listen()
listenToTools()

const {unsaved: left, ...kept} = memory({})
memory({unsaved: null})
send({open: location.search + location.hash, memory: kept})
if (left) change(left)
