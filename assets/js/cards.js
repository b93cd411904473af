// The grid of cards. Figures and Panel components are Bokeh views, moved into their hosts here.

import {showControls} from "./controls.js"
import {$, $$, icon, make, patchHtml, reconcile, setHtml, setText} from "./dom.js"
import {send} from "./link.js"
import {typeset} from "./maths.js"

export function enlarge(card) {
  for (const other of $$(".card")) other.classList.toggle("enlarged", other === card)
}

export function enlargeNext() {
  const cards = $$(".card")
  enlarge(cards[cards.indexOf($(".card.enlarged")) + 1])
}

function createCard(card) {
  const element = make("section", {class: "card", "data-card": card.key},
    make("div", {class: "head"},
      make("h2"),
      make("div", {class: "switches"}),
      make("button", {
        class: "tool enlarge",
        title: "Enlarge (E)",
        "aria-label": "Enlarge",
        onclick: () => enlarge(element.classList.contains("enlarged") ? null : element),
      }, icon("enlarge"))),
    make("div", {class: "wide"}),
    make("div", {class: "blocks"}),
    make("p", {class: "foot"}, make("span", {class: "pending"}), make("span", {class: "note"})))
  return element
}

function createPlot(plot) {
  const ondblclick = () => send({action: "unzoom"})
  return make("figure", {},
    make("figcaption", {}, make("span", {class: "title"})),
    make("div", {class: "plot"},
      make("div", {class: "host", "data-object": plot.object, ondblclick}), make("span", {class: "remark"})))
}

function updatePlot(element, plot) {
  setText($(".title", element), plot.title)
  setText($(".remark", element), plot.note)
  element.classList.toggle("clickable", plot.clickable)
}

function createBlock(block) {
  const parts = block.kind === "charts" ? [make("div", {class: "legend"}), make("div", {class: "plots"})] : []
  return make("div", {class: `block ${block.kind}`, "data-object": block.object}, ...parts)
}

function updateBlock(element, block) {
  if (block.kind === "charts") {
    setHtml($(".legend", element), block.legend)
    element.style.setProperty("--columns", block.columns)
    element.style.setProperty("--rows", Math.ceil(block.plots.length / block.columns))
    element.style.setProperty("--count", block.plots.length)
    reconcile($(".plots", element), block.plots, (plot) => plot.object, createPlot, updatePlot)
  } else if (block.kind === "slot") {
    element.classList.toggle("grow", block.grow)
  } else if (block.kind === "table") {
    patchHtml(element, block.html)
    typeset(element)
  } else {
    // A hidden answer stays open while its numbers change, but not on another card.
    const open = $("details[open]", element) != null
    if (!setHtml(element, block.html)) return
    if (open) $("details", element)?.setAttribute("open", "")
    typeset(element)
  }
}

function updateCard(element, card) {
  if ($("h2", element).textContent !== card.title) {
    for (const fold of $$("details", element)) fold.open = false
    setText($("h2", element), card.title)
  }
  setText($(".note", element), card.note)
  setText($(".pending", element), card.pending)
  element.style.setProperty("--area", card.area)
  element.classList.toggle("fixed", card.fixed)
  element.classList.toggle("untitled", !card.title)
  const keyOf = (block, index) => block.object ?? `${block.kind} ${index}`
  reconcile($(".blocks", element), card.blocks, keyOf, createBlock, updateBlock)
}

export function showBoard(board) {
  const grid = $("#board")
  if (grid.dataset.page !== board.page) $("main").scrollTop = 0
  grid.dataset.page = board.page
  const rows = board.stretches.map((stretches) => (stretches ? "minmax(var(--row), 1fr)" : "max-content"))
  grid.style.setProperty("--grid-rows", rows.join(" "))
  reconcile(grid, board.cards, (card) => `${board.page} ${card.key}`, createCard, updateCard)
}

export function showCardControls(controls) {
  for (const card of $$(".card")) {
    const own = controls[card.dataset.card] ?? []
    showControls($(".switches", card), own.filter((control) => !control.wide))
    showControls($(".wide", card), own.filter((control) => control.wide))
  }
}

// Bokeh puts a new root at the end of the body. Returns whether every host has its root.
export function placeObjects() {
  const views = new Map(Bokeh.index.roots.map((view) => [view.model.name, view]))
  let complete = true
  for (const host of $$("[data-object]")) {
    const view = views.get(host.dataset.object)
    if (!view || (!view.el.isConnected && !view.el.parentNode)) complete = false
    else if (view.el.parentNode !== host) host.replaceChildren(view.el)
  }
  return complete
}
