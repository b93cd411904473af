// The header's buttons and drop-downs, and the keyboard.

import {enlarge, enlargeNext} from "./cards.js"
import {$, $$, make, reconcile, setText} from "./dom.js"
import {change, send} from "./link.js"
import {copy} from "./notices.js"
import {stop, toggle} from "./play.js"

let chrome = null

function goTo(page) {
  if (!page) return
  stop()
  change({page})
}

function openDrawer(name) {
  for (const drawer of $$(".drawer")) drawer.hidden = drawer.dataset.name !== name || !drawer.hidden
  for (const button of $$("[data-drawer]")) {
    const drawer = $$(".drawer").find((one) => one.dataset.name === button.dataset.drawer)
    button.setAttribute("aria-expanded", !drawer.hidden)
    if (!drawer.hidden && chrome) send({drawer: name})
  }
}

const COMMANDS = {
  menu: () => document.body.classList.toggle("other-sidebar"),
  pin: () => send({action: "pin"}),
  lock: () => change({lock: !chrome.values.lock}),
  presenter: () => change({presenter: !chrome.values.presenter}),
  theme: () => change({theme: chrome.values.theme === "dark" ? "light" : "dark"}),
  link: () => copy(new URL(chrome.url, location).href, "The link to this setting is copied."),
}
const KEYS = {
  s: COMMANDS.menu,
  p: COMMANDS.pin,
  l: COMMANDS.lock,
  m: COMMANDS.presenter,
  d: COMMANDS.theme,
  c: COMMANDS.link,
  e: enlargeNext,
  f: () => (document.fullscreenElement ? document.exitFullscreen() : document.documentElement.requestFullscreen?.()),
  "?": () => openDrawer("help"),
  " ": () => toggle(),
}

function pressed(event) {
  if (!chrome || event.ctrlKey || event.metaKey || event.altKey) return
  const {key} = event, target = event.composedPath()[0]
  if (key === "Escape") {
    stop()
    return $(".drawer:not([hidden])") ? openDrawer(null) : enlarge(null)
  }
  // A clicker sends Page Down wherever the focus was left, so only a text editor keeps that key.
  const turning = key.startsWith("Page") && chrome.keys.includes(key) && !target.matches("textarea")
  if (!turning) {
    if (target.matches("textarea, select, input:not([type=range], [type=checkbox]), [contenteditable]")) return
    if (key.startsWith("Arrow") && target.matches("input, [role=slider]")) return
    if (key === " " && target.matches("button, summary, a, [type=checkbox]")) return
  }
  if (chrome.keys.includes(key)) {
    stop()
    send({key})
  } else if (/^[1-9]$/.test(key)) goTo(chrome.pages[key - 1])
  else if (Object.hasOwn(KEYS, key.toLowerCase())) KEYS[key.toLowerCase()]()
  else return
  event.preventDefault()
}

export function listen() {
  for (const [id, command] of Object.entries(COMMANDS)) $(`#${id}`).onclick = () => chrome && command()
  $("#pinned button").onclick = COMMANDS.pin
  document.addEventListener("keydown", pressed)
  document.addEventListener("click", (event) => {
    const {target} = event, button = target.closest("[data-send], [data-copy], [data-drawer]")
    if (button?.dataset.drawer) return openDrawer(button.dataset.drawer)
    if (target.closest("main, nav")) openDrawer(null)
    if (button?.dataset.copy) copy(button.dataset.copy, "The LaTeX is copied.")
    if (button?.dataset.send) {
      stop()
      send(JSON.parse(button.dataset.send))
    }
  })
}

export function showHeader(latest) {
  chrome = latest
  const {page, theme, presenter, lock} = chrome.values
  const titled = (name) => name[0].toUpperCase() + name.slice(1)
  document.title = `${titled(page)} · Perturbation Lab`
  document.documentElement.dataset.theme = theme
  document.documentElement.classList.toggle("presenter", presenter)
  document.body.classList.toggle("no-sidebar", !chrome.sidebar.length)
  const states = {pin: chrome.pinned != null, lock, presenter, theme: theme === "dark"}
  for (const [id, on] of Object.entries(states)) $(`#${id}`).setAttribute("aria-pressed", on)
  $("#pinned").hidden = chrome.pinned == null
  setText($("#pinned span"), `Pinned: ${chrome.pinned ?? ""}`)
  reconcile($("nav"), chrome.pages, (name) => name,
    (name) => make("a", {
      href: `?page=${name}`,
      "data-page": name,
      onclick: (event) => {
        event.preventDefault()
        goTo(name)
      },
    }, titled(name)),
    (anchor, name) => anchor.setAttribute("aria-current", name === page && "page"))
}
