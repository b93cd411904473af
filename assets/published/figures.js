// The app's own Bokeh figures, given the glyphs that were computed for them.

const SCALED = ["line_width", "size", "y_offset"]

class Figure {
  constructor(shape) {
    this.words = part("words", "figure-words")
    const holder = element("div", {style: "display: contents"})
    this.frame = fill(part("figure", "figure"), [this.words, holder])
    this.frame.ondblclick = () => this.unzoom()
    this.embed = () => Bokeh.embed.embed_item(structuredClone(index.figures[shape]), holder)
    this.renderers = Object.fromEntries(look.kinds.map((kind) => [kind, []]))
  }

  async start() {
    const [view] = (await this.embed()).roots
    this.plot = view.model
    this.box = this.plot.renderers.slice(0, -look.kinds.length)
    this.patterns = Object.fromEntries(this.plot.renderers.slice(this.box.length).map((one, i) => [look.kinds[i], one]))
  }

  // `overlay` is the same chart at the pinned setting, and `locked` has the ranges to keep.
  async show(chart, view, {narrow, overlay, locked}) {
    write(this.words, `<div class="title">${chart.title}</div><div class="remark">${chart.note}</div>`)
    await (this.started ??= this.start())
    const overlays = (overlay?.glyphs ?? []).filter(({kind}) => kind === "line" || kind === "points").map(faded)
    const drawn = Object.fromEntries(look.kinds.map((kind) => [kind, []]))
    for (const glyph of [...overlays, ...chart.glyphs]) drawn[glyph.kind].push(this.draw(glyph, drawn[glyph.kind].length, view))
    const renderers = [...this.box, ...Object.values(drawn).flat()], {plot} = this
    if (renderers.length !== plot.renderers.length || renderers.some((one, i) => one !== plot.renderers[i])) {
      plot.renderers = renderers
      const [lines, points] = plot.toolbar.tools.filter((tool) => tool.type === "HoverTool")
      lines.renderers = drawn.line
      points.renderers = [...drawn.cells, ...drawn.points]
    }
    this.dress(chart, view, narrow)
    const widened = (span, i) => (overlay ? [Math.min(span[0], overlay.spans[i][0]), Math.max(span[1], overlay.spans[i][1])] : span)
    const spans = locked ?? chart.spans.map(widened), moved = `${spans}` !== `${this.spans}`
    this.spans = spans
    if (moved) this.unzoom()
  }

  draw({kind, name, data, looks}, place, view) {
    const {glyph, data_source} = this.patterns[kind]
    const parts = () => ({glyph: new glyph.constructor(look.lasting[kind]), data_source: new data_source.constructor()})
    const renderer = kept(this.renderers[kind], place, () => new this.patterns[kind].constructor(parts()))
    const scale = view.large ? look.scale : 1, drawn = [data, looks, view.dark, scale]
    renderer.name = name || "value"
    if (drawn.every((one, i) => one === renderer.drawn?.[i])) return renderer
    renderer.drawn = drawn
    renderer.data_source.data = data.colour ? {...data, colour: data.colour.map((one) => painted(one, view))} : {...data}
    renderer.glyph.setv(Object.fromEntries(Object.entries(looks).map(([key, value]) => {
      if (key === "text_font_size") return [key, look.type[Number(view.large)]]
      if (key === "line_dash") return [key, value.map((length) => Math.round(length * scale))]
      return [key, SCALED.includes(key) ? value * scale : painted(value, view)]
    })))
    return renderer
  }

  dress(chart, view, narrow) {
    const ink = painted(look.ink, view), size = look.axis_type[Number(view.large)]
    for (const grid of this.plot.center) grid.grid_line_color = painted(look.grid, view)
    ;[this.plot.below[0], this.plot.left[0]].forEach((axis, i) => {
      const {label, ticks} = chart.axes[i]
      axis.setv({axis_label: label || null, axis_label_text_color: ink, major_label_text_color: ink, axis_label_text_font_size: size, major_label_text_font_size: size})
      if (ticks) {
        axis.ticker.ticks = ticks.map(([at]) => at)
        axis.major_label_overrides = new Map(ticks)
      } else if (i === 0 && "desired_num_ticks" in axis.ticker) axis.ticker.desired_num_ticks = narrow ? 3 : 5
    })
  }

  unzoom() {
    const [x, y] = this.spans
    if (this.box.length) return (this.box[0].data_source.data = {x, y})
    this.plot.x_range.setv({start: x[0], end: x[1]})
    this.plot.y_range.setv({start: y[0], end: y[1]})
  }
}

function faded({kind, name, data, looks}) {
  const colour = look.faded[looks.line_color] ?? looks.line_color
  const own = kind === "line" ? {line_width: looks.line_width + 2.5} : {fill_color: colour, size: looks.size + 2.5}
  return {kind, data, name: `${name} (pinned)`, looks: {...looks, ...own, line_color: colour}}
}
