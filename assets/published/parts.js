// The elements of a published file. Each has a shadow root, so that the app's style sheets fit it.

const sheets = {}

function part(classes, ...names) {
  const host = Object.assign(document.createElement("div"), {className: `part ${classes}`})
  host.attachShadow({mode: "open"}).adoptedStyleSheets = ["published", "part", ...names].map((name) => {
    if (!sheets[name]) (sheets[name] = new CSSStyleSheet()).replaceSync(look.sheets[name])
    return sheets[name]
  })
  return host
}

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties)
  made.append(...children)
  return made
}

// Children that stay are not moved, and so keep the focus and a drag.
function fill(host, children) {
  const root = host.shadowRoot ?? host, wanted = children.filter(Boolean)
  for (const child of [...root.children]) if (!wanted.includes(child)) child.remove()
  wanted.forEach((child, i) => root.children[i] === child || root.insertBefore(child, root.children[i] ?? null))
  return host
}

// All users' text in `html` was escaped when the file was made.
function write(host, html) {
  if (host.written !== html) host.shadowRoot.innerHTML = `<div>${(host.written = html)}</div>`
  return host
}

const escaped = (text) => element("p", {textContent: text}).innerHTML
const kept = (store, key, make) => (store[key] ??= make())
const painted = (colour, view) => (view.dark && look.dark[colour]) || colour
const themed = (html, view) => html.replace(/ (fill|stroke)="(#\w{6})"/g, (_, name, colour) => ` ${name}="${painted(colour, view)}"`)

// Each kind of control is made once. It gives its element, and a function that shows a position.
const CONTROLS = {
  slider(live, choose) {
    const first = Number(live.values[0] === null), output = element("output")
    const input = element("input", {type: "range", min: first, max: live.values.length - 1, oninput: () => choose(Number(input.value))})
    input.setAttribute("aria-label", `${live.label} ${live.meaning}`.trim())
    const name = element("b", {innerHTML: live.html}), meaning = element("span", {textContent: live.meaning})
    return [element("label", {className: "ranged"}, name, meaning, output, input), (at) => {
      input.value = at < first ? Math.max(first, live.values.indexOf(0)) : at
      input.setAttribute("aria-valuetext", (output.value = live.names[input.value]))
    }]
  },
  buttons(live, choose) {
    const all = live.names.map((textContent, at) => element("button", {textContent, onclick: () => choose(at)}))
    const group = element("div", {className: "options"}, ...all)
    group.setAttribute("role", "group")
    group.setAttribute("aria-label", live.label || "Screens")
    return [group, (at) => all.forEach((one, i) => one.setAttribute("aria-pressed", i === at))]
  },
  menu(live, choose) {
    const select = element("select", {onchange: () => choose(select.selectedIndex)}, ...live.names.map((name) => new Option(name)))
    return [element("label", {}, element("span", {textContent: live.label}), select), (at) => (select.selectedIndex = at)]
  },
  flag(live, choose) {
    const input = element("input", {type: "checkbox", onchange: () => choose(Number(input.checked))})
    return [element("label", {}, input, live.label), (at) => (input.checked = Boolean(at))]
  },
}

// A live control, a button or a fixed value. `store` keeps those of one place.
function control(store, wanted, view) {
  if (wanted.said) return write(kept(store, wanted.said, () => part("said")), escaped(wanted.said))
  if (wanted.live) {
    const key = wanted.live, live = view.screen.liveControls[key]
    const host = kept(store, key + JSON.stringify(live), () => {
      const made = part(`control ${live.kind}`), [inner, show] = CONTROLS[live.kind](live, (at) => move(key, at))
      made.dataset.key = key
      made.title = live.help
      return Object.assign(fill(made, [inner]), {show})
    })
    host.show(view.positions[key])
    return host
  }
  const host = kept(store, `button ${wanted.label}`, () => fill(part("control"), [element("button", {innerHTML: wanted.label})]))
  Object.assign(host.shadowRoot.firstChild, {title: wanted.hint ?? "", className: wanted.primary ? "primary" : "", onclick: () => change(wanted.changes)})
  return host
}
