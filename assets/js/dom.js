// Making elements, and keeping lists of them in step with data.

export const $ = (selector, within = document) => within.querySelector(selector)
export const $$ = (selector, within = document) => [...within.querySelectorAll(selector)]

export function make(tag, attributes = {}, ...children) {
  const element = document.createElement(tag)
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value)
    else if (value !== "" && value != null) element.setAttribute(name, value)
  }
  element.append(...children.filter((child) => child != null))
  return element
}

export const icon = (name) => $(`#${name} svg`, $("#icons").content).cloneNode(true)

export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text
}

// The HTML comes from the server, which has escaped every user's text in it.
export function setHtml(element, html) {
  if (element.html === html) return false
  element.html = element.innerHTML = html
  return true
}

// The same, but nodes stay where only their text differs, so a table keeps its layout and tooltips.
export function patchHtml(element, html) {
  if (element.html === html) return
  const template = document.createElement("template")
  element.html = template.innerHTML = html
  patch(element, template.content)
}

function patch(old, fresh) {
  const olds = [...old.childNodes], news = [...fresh.childNodes]
  if (olds.length !== news.length) return old.replaceChildren(...news)
  news.forEach((node, index) => {
    const kept = olds[index]
    if (kept.isEqualNode(node)) return
    if (kept.nodeType === Node.TEXT_NODE && node.nodeType === Node.TEXT_NODE) kept.data = node.data
    else if (kept.cloneNode().isEqualNode(node.cloneNode())) patch(kept, node)
    else kept.replaceWith(node)
  })
}

// Elements whose key is unchanged stay, with their focus and scroll position.
export function reconcile(parent, items, keyOf, create, update = () => {}) {
  const keys = items.map(keyOf)
  const old = new Map()
  for (const child of [...parent.children]) {
    if (keys.includes(child.key) && !old.has(child.key)) old.set(child.key, child)
    else child.remove()
  }
  items.forEach((item, index) => {
    const element = old.get(keys[index]) ?? Object.assign(create(item), {key: keys[index]})
    old.delete(keys[index])
    if (parent.children[index] !== element) parent.insertBefore(element, parent.children[index] ?? null)
    update(element, item)
  })
}
