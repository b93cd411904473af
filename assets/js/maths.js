// Typesets formulas with the MathJax that ships with Bokeh, fetched when the first one appears.

import {$$, make} from "./dom.js"

let engine = null
export const maths = {waiting: 0, ondone: () => {}}

function load() {
  engine ??= new Promise((resolve, reject) => {
    const src = "static/js/bokeh-mathjax.min.js"
    document.head.append(make("script", {src, onload: resolve, onerror: reject}))
  }).then(() => Bokeh.require("models/text/mathjax/index"))
  return engine
}

// A model's TeX names are a user's text: they may not link anywhere or style the page.
function harmless(svg) {
  for (const anchor of $$("a", svg)) anchor.replaceWith(...anchor.childNodes)
  for (const node of $$("[style], [class]", svg)) {
    node.removeAttribute("style")
    node.removeAttribute("class")
  }
  return svg
}

export async function typeset(within) {
  const formulas = $$(".tex:empty", within)
  if (!formulas.length) return
  maths.waiting++
  const mathjax = await load().catch(() => null)
  let rested = performance.now()
  for (const formula of formulas) {
    if (!formula.isConnected) continue
    const latex = formula.dataset.tex
    try {
      const svg = mathjax.tex2svg(latex, {display: formula.classList.contains("display")}).firstChild
      svg.setAttribute("aria-label", latex)
      formula.replaceChildren(harmless(svg))
    } catch {
      formula.textContent = latex
    }
    if (performance.now() - rested > 80) {
      await new Promise((resolve) => setTimeout(resolve))
      rested = performance.now()
    }
  }
  maths.waiting--
  maths.ondone()
}
