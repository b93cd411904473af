// A card of a published file. It shows one frame's card after another.

// Rows that are sorted by size change places, and a pinned mark would then stand in the wrong one.
const sameRows = (one, other) => one.axes.every(({ticks}, i) =>
  (ticks ?? []).every(([at, name]) => (other.axes[i].ticks?.find(([place]) => place === at)?.[1] ?? name) === name))

class Card {
  constructor() {
    this.host = part("card column", "card")
    this.title = part("title", "caption")
    this.head = part("head", "head")
    this.wide = part("wide")
    this.body = part("blocks column", "blocks")
    this.foot = part("foot", "caption")
    this.enlarge = fill(part("icon enlarge", "icons"), [element("button", {className: "bk-btn sign", textContent: "Enlarge", title: "Enlarge (E)"})])
    Object.assign(this, {controls: {}, blocks: {}, figures: {}})
  }

  // It gives what is left to do once the card is on the page.
  show(card, area, view) {
    const enlarged = card.key === view.enlarged, later = []
    const states = {enlarged, fixed: card.fixed && !enlarged, compact: view.large && !enlarged}
    const classes = [card.look, ...Object.keys(states).filter((name) => states[name])].join(" ")
    Object.assign(this.host, {className: `part card column ${classes}`}).dataset.card = card.key
    this.host.style.setProperty("--area", area)
    this.enlarge.onclick = () => enlarge(enlarged ? "" : card.key)
    const [switches, sliders] = [false, true].map((wide) =>
      card.controls.filter((one) => Boolean(one.wide) === wide).map((one) => control(this.controls, one, view)))
    const blocks = card.blocks.map((block, place) => {
      const host = (classes, ...names) => kept(this.blocks, `${place} ${classes}`, () => part(`block ${classes}`, ...names))
      if (block.buttons) return fill(host("loose"), block.buttons.map((one) => control(this.controls, one, view)))
      if (block.charts) return this.plots(host("plots", "plots"), card.key, place, block, view, later)
      if ("legend" in block) return write(host("legend", "legend"), themed(block.legend, view))
      return write(host("", "content", "lessons"), `<div class="items ${classes}">${themed(block.html, view)}</div>`)
    })
    fill(this.head, [write(this.title, card.title && `<h2>${card.title}</h2>`), ...switches, card.enlarges && this.enlarge])
    fill(this.host, [
      (card.title || switches.length) && this.head,
      sliders.length && fill(this.wide, sliders),
      (blocks.length || !card.fixed) && fill(this.body, blocks),
      card.note && write(this.foot, card.note),
    ])
    return later
  }

  plots(host, key, place, block, view, later) {
    const pinned = view.pin?.find((card) => card.key === key)?.blocks[place]?.charts
    host.style.setProperty("--columns", block.columns)
    return fill(host, block.charts.map((chart, n) => {
      const figure = kept(this.figures, `${place} ${n} ${chart.shape}`, () => new Figure(chart.shape))
      const name = (one) => `${one?.shape} ${one?.title} ${one?.axes.map((axis) => axis.label)}`.replace(/−?[\d.]+/g, "")
      const locked = view.locks && kept(view.locks, `${key} ${n} ${name(chart)}`, () => (view.locks.saved && chart.held) || chart.spans)
      const overlay = name(pinned?.[n]) === name(chart) && sameRows(pinned[n], chart) ? pinned[n] : undefined
      later.push(() => figure.show(chart, view, {narrow: block.span < (view.large ? 6 : 3), overlay, locked}))
      return figure.frame
    }))
  }
}
