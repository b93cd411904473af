// A published file: the viewer's settings, the frame that they pick, and the keys.

const KEYS = {
  "Page Down, Page Up, arrows": "Next or previous step",
  "Tab, arrows": "Reach a control, move it",
  Space: "Play or stop the slider last used",
  "P, L": "Pin the setting, lock the axes",
  "M, D, S": "Presenter mode, dark, sidebar",
  "E, Esc": "Enlarge each panel in turn, go back",
  "F, C": "Full screen, copy link",
  "Drag, double-click": "Zoom into a plot, and out",
}
const TOOLS = {p: "Pin", l: "Lock axes", m: "Presenter mode", d: "Dark theme", "?": "Help"}
const TURNS = "One slider moves at a time: the others go back to the slide's values."

const view = {given: {}, dark: false, large: false, sidebar: true, help: false, enlarged: "", pin: null, locks: null}
const app = part("app", "theme", "app"), header = part("header"), sidebar = part("sidebar column")
const main = part("main column", "main"), strip = part("strip", "main"), board = part("board", "board")
const caption = part("slide-caption", "notices"), pinned = part("pinned", "notices"), help = part("drawers", "drawer-words")
const brand = write(part("brand", "caption"), `${look.logo}<h1>${escaped(index.title)}</h1>`)
const stores = {cards: {}, sidebar: {}, header: {}}, opened = {}
let player = 0, painting = false, due = false

async function open(number) {
  const [text, binary] = file.packs[number].map(unpack), [entries, buffer] = [await text.json(), await binary.arrayBuffer()]
  const known = []
  const read = (value) => (Array.isArray(value) ? (known[value[0]] ??= made(entries[value[0]])) : value)
  const made = (entry) => {
    if (entry.a) return new (entry.a[2] === 4 ? Float32Array : Float64Array)(buffer, entry.a[0], entry.a[1])
    if (entry.o) return Object.fromEntries(Object.entries(entry.o).map(([key, value]) => [key, read(value)]))
    return entry.l ? entry.l.map(read) : entry
  }
  return {layers: read(entries.at(-1)), frame: (place) => read([place])}
}

// A live control's position for a value: the nearest stop, or its start if the value means nothing.
function position(live, value) {
  const at = live.values.findIndex((one) => `${one}` === `${value}`)
  if (at >= 0 || live.kind !== "slider" || !Number.isFinite(Number(value ?? NaN))) return at >= 0 ? at : live.home
  const gaps = live.values.map((one) => (one === null ? Infinity : Math.abs(one - value)))
  return gaps.indexOf(Math.min(...gaps))
}

const valueOf = (screen, key) => screen.liveControls[key].values[position(screen.liveControls[key], view.given[key])]
const current = () => index.screens.find((screen) => Object.entries(screen.where).every(([key, value]) => valueOf(screen, key) === value))

function change(changes) {
  const {chooser} = view.screen
  view.given = chooser && chooser in changes ? {[chooser]: changes[chooser]} : {...view.given, ...changes}
  stop()
  paint()
}

function move(key, at) {
  if (view.screen.liveControls[key].kind === "slider") view.last = key
  view.moved = key
  change({[key]: view.screen.liveControls[key].values[at]})
}

// Where the sliders take turns, those that were not moved last go home.
function frameOf(layer, pack) {
  const {liveControls} = view.screen
  for (const yields of [() => false, (key) => key !== view.moved, () => true]) {
    for (const key of layer.turns.filter(yields)) delete view.given[key]
    const place = layer.frames[layer.keys.map((key) => position(liveControls[key], view.given[key])).join()]
    if (place !== undefined) return pack.frame(place)
  }
}

async function draw() {
  const screen = current(), number = index.screens.indexOf(screen), pack = await kept(opened, number, () => open(number))
  if (screen !== current()) return
  if (screen !== view.screen) {
    // A slide has its own lock, and starts at the ranges that it was saved with.
    const locks = screen.chooser ? (screen.locked ? {saved: true} : null) : view.locks && {}
    Object.assign(view, {screen, enlarged: screen.enlarged ?? "", pin: null, locks})
    main.scrollTop = 0
  }
  const [frame, ...over] = pack.layers.map((layer) => frameOf(layer, pack))
  const cards = frame.cards.map((card) => over.flatMap((one) => one.cards).find(({key}) => key === card.key) ?? card)
  const positions = Object.fromEntries(Object.entries(screen.liveControls).map(([key, live]) => [key, position(live, view.given[key])]))
  Object.assign(view, {cards, positions, keys: frame.keys})
  const later = cards.flatMap((card, i) => kept(stores.cards, card.key, () => new Card()).show(card, frame.areas[i], view))
  board.className = `part board ${screen.board}`
  board.classList.toggle("single", cards.some(({key}) => key === view.enlarged))
  board.classList.toggle("presenter", view.large)
  board.classList.toggle("slide", Boolean(screen.chooser))
  board.style.setProperty("--grid-rows", frame.rows)
  fill(board, cards.map(({key}) => stores.cards[key].host))
  surround(screen, cards, frame.pinned)
  await maths.queue
  arrange()
  await Promise.all(later.map((show) => show()))
}

function arrange() {
  const check = view.cards.find((card) => card.look.startsWith("lessons-check")), name = JSON.stringify(view.screen.where)
  fitToScreen(app, board, name + check?.title)
  focusPrediction(check && stores.cards[check.key].host, check?.title === "Predict" ? name : "")
}

function surround(screen, cards, pin) {
  app.classList.toggle("dark", view.dark)
  app.classList.toggle("presenter", view.large)
  const on = {p: view.pin, l: view.locks, m: view.large, d: view.dark, "?": view.help}
  const tools = Object.entries(TOOLS).map(([key, textContent]) => {
    const tool = kept(stores.header, key, () => element("button", {textContent, className: "tool", title: `${textContent} (${key.toUpperCase()})`, onclick: () => press(key)}))
    tool.setAttribute("aria-pressed", Boolean(on[key]))
    return tool
  })
  const turns = [["Previous", view.keys.PageUp], ["Next", view.keys.PageDown]].map(([label, changes]) => ({label, hint: `Go to the ${label.toLowerCase()} slide.`, changes: changes ?? {}}))
  const guides = screen.chooser ? [{live: screen.chooser}, ...turns] : []
  fill(header, [brand, ...guides.map((one) => control(stores.header, one, view)), ...tools])
  const placed = new Set(cards.flatMap((card) => card.controls.map((one) => one.live)))
  const loose = (screen.sidebar ?? []).filter((key) => !placed.has(key)).map((live) => ({live}))
  const notes = [screen.turns && TURNS, screen.fixed?.length && `Fixed: ${screen.fixed.join(", ")}`].filter(Boolean)
  const side = view.sidebar && loose.length > 0
  fill(sidebar, [...loose, ...notes.map((said) => ({said}))].map((one) => control(stores.sidebar, one, view)))
  const words = {
    title: screen.title,
    caption: screen.caption,
    model: escaped([screen.model, ...(side ? [] : screen.fixed ?? [])].filter(Boolean).join(", ")),
    counter: screen.chooser && `${screen.where[screen.chooser]} / ${index.screens.length}`,
  }
  write(caption, Object.entries(words).map(([name, text]) => (text ? `<p class="${name}">${text}</p>` : "")).join(""))
  fill(main, [screen.chooser && fill(strip, [caption, pin && write(pinned, escaped(pin))]), board])
  fill(app, [header, side && sidebar, main, view.help && help])
}

// One paint at a time, and the last setting wins.
async function paint() {
  due = true
  app.dataset.state = "stale"
  if (painting) return
  painting = true
  try {
    while (due) {
      due = false
      await draw()
    }
  } finally {
    painting = false
  }
  app.dataset.state = "ready"
  clearTimeout(view.noting)
  view.noting = setTimeout(() => history.replaceState(null, "", address()), 250)
}

const address = () => `#${new URLSearchParams(Object.entries(view.given).filter(([, value]) => value !== null))}`

function follow() {
  view.given = Object.fromEntries(new URLSearchParams(location.hash.slice(1)))
  paint()
}

function enlarge(key) {
  view.enlarged = key
  paint()
}

function stop() {
  clearInterval(player)
  player = 0
}

function play() {
  const {liveControls} = view.screen, sliders = Object.keys(liveControls).filter((key) => liveControls[key].kind === "slider" && liveControls[key].plays)
  const key = sliders.includes(view.last) ? view.last : sliders[0]
  if (player || !key) return stop()
  const {values} = liveControls[key]
  let way = 1
  player = setInterval(() => {
    const at = position(liveControls[key], view.given[key])
    way = at === values.length - 1 ? -1 : at === 0 ? 1 : way
    view.given[(view.moved = key)] = values[at + way]
    paint()
  }, Math.min(900, 6000 / values.length))
}

const ACTIONS = {
  d: () => (view.dark = !view.dark),
  m: () => (view.large = !view.large),
  s: () => (view.sidebar = !view.sidebar),
  l: () => (view.locks = view.locks ? null : {}),
  p: () => (view.pin = view.pin ? null : view.cards),
  "?": () => (view.help = !view.help),
  f: () => (document.fullscreenElement ? document.exitFullscreen() : app.requestFullscreen?.()),
  c: () => navigator.clipboard?.writeText(new URL(address(), location).href),
  " ": play,
  e() {
    const keys = ["", ...view.cards.filter((card) => card.enlarges).map((card) => card.key), ""]
    view.enlarged = keys[keys.indexOf(view.enlarged) + 1]
  },
  Escape() {
    stop()
    Object.assign(view, view.help ? {help: false} : {enlarged: ""})
  },
}

function press(key) {
  if (view.keys[key]) return change(view.keys[key])
  ACTIONS[key]?.()
  paint()
}

addEventListener("keydown", (event) => {
  const [target] = event.composedPath(), key = event.key.length === 1 ? event.key.toLowerCase() : event.key
  if (event.ctrlKey || event.metaKey || event.altKey || !view.keys) return
  if (!(key.startsWith("Page") || key in view.keys || key in ACTIONS)) return
  if (keepsKey(target, key)) return
  event.preventDefault()
  press(key)
})
addEventListener("click", (event) => {
  const latex = event.composedPath()[0].dataset?.copy
  if (latex) navigator.clipboard?.writeText(latex)
})
addEventListener("hashchange", follow)
addEventListener("resize", () => view.cards && arrange())
followFocus(window)

maths.engine = Promise.resolve(Bokeh.require("models/text/mathjax/index"))
const keys = Object.entries(KEYS).map(([name, said]) => `<dt>${name}</dt><dd>${said}</dd>`).join("")
write(help, `<h2>The schemes</h2>${look.schemes.map((said) => `<p>${escaped(said)}</p>`).join("")}<h2>Keys</h2><dl>${keys}</dl>`)
document.body.append(app)
showTooltipsOnFocus(app)
document.fonts.load("13px Roboto").finally(follow)
