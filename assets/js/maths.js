// <lab-tex> typesets itself with the MathJax that ships with Bokeh, fetched when it is first needed.
// Panel's own typesetting would act on any dollar sign in a user's text.

const maths = (window.labMaths ??= {waiting: 0, queue: Promise.resolve(), known: new Map()})

async function fetchMathJax(address) {
  const text = await (await fetch(address)).text(), {MathJax} = window
  window.MathJax = undefined // JupyterLab has its own, which Bokeh's would mistake for itself.
  document.head.append(Object.assign(document.createElement("script"), {text}))
  window.MathJax = MathJax
  return Bokeh.require("models/text/mathjax/index")
}

// A formula may be a user's text: it may not link anywhere, fetch anything or style the page.
const UNSAFE = /\\(href|mmlToken|style|class|cssId|bbox|require|unicode)(?![A-Za-z])/

function harmless(svg) {
  for (const node of svg.querySelectorAll("*")) {
    for (const {name, value} of [...node.attributes]) {
      if (["style", "class"].includes(name) || /url\s*\(|\\/i.test(value)) node.removeAttribute(name)
    }
  }
  return svg
}

async function typeset(formula, key) {
  const {tex} = formula.dataset
  try {
    if (UNSAFE.test(tex)) throw new Error("It is shown as it was typed.")
    const {tex2svg} = await (maths.engine ??= fetchMathJax(maths.source()))
    if (!formula.isConnected) return
    const svg = harmless(tex2svg(tex, {display: formula.matches(".display")}).firstChild)
    svg.setAttribute("aria-label", tex)
    if (maths.known.size > 500) maths.known.clear()
    maths.known.set(key, svg)
    formula.replaceChildren(svg.cloneNode(true))
  } catch {
    formula.textContent = tex
  }
  if (maths.waiting % 10 === 0) await new Promise((resolve) => setTimeout(resolve))
}

if (!customElements.get("lab-tex")) {
  customElements.define("lab-tex", class extends HTMLElement {
    connectedCallback() {
      const key = this.className + this.dataset.tex
      if (maths.known.has(key)) return this.replaceChildren(maths.known.get(key).cloneNode(true))
      maths.waiting++
      maths.queue = maths.queue.then(() => typeset(this, key)).then(() => maths.waiting--)
    }
  })
}
