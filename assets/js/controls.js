// Native form controls, made from the server's descriptions of settings.

import {$, $$, icon, make, reconcile, setHtml, setText} from "./dom.js"
import {change, isPending} from "./link.js"
import {stop, toggle, touch} from "./play.js"

const written = (value) => String(Number(value.toPrecision(10)))

function set(control, value) {
  stop(control.key)
  change({[control.key]: value})
}

function textField(control, attributes) {
  return make("input", {
    type: "text",
    autocomplete: "off",
    spellcheck: "false",
    ...attributes,
    oninput: ({target}) => { target.dirty = true },
    onblur: ({target}) => { target.dirty = false },
    onchange: ({target}) => {
      target.dirty = false
      set(control, target.value)
    },
  })
}

function fill(field, text) {
  if (!field.dirty) field.value = text
}

const caption = (control) =>
  make("span", {class: "caption"}, make("span", {class: "name"}, control.label),
    control.meaning ? make("span", {class: "meaning", title: control.meaning}, control.meaning) : null)

function showNumber(element, control, value) {
  fill($("input[type=text]", element), written(value))
  const slider = $("input[type=range]", element)
  if (!slider) return
  const low = Math.min(control.low, value), high = Math.max(control.high, value)
  Object.assign(slider, {min: low, max: high, step: control.step})
  slider.value = value
  slider.setAttribute("aria-valuetext", written(value))
  slider.style.setProperty("--filled", `${(100 * (value - low)) / (high - low || 1)}%`)
}

const KINDS = {
  number: {
    create(control, element) {
      const name = [control.label, control.key.replace(/^.*\./, "")]
      const label = [name[0], ...(name[0].length === 1 ? [`(${name[1]})`] : []), control.meaning].join(" ").trim()
      const field = textField(control, {"aria-label": `${label}, value`})
      if (!control.slider) return [caption(control), field]
      element.move = (value) => {
        showNumber(element, element.control, value)
        change({[control.key]: value})
      }
      const slider = make("input", {
        type: "range",
        "aria-label": label,
        onfocus: () => touch(control.key),
        oninput: ({target}) => {
          stop(control.key)
          touch(control.key)
          element.move(Number(target.value))
        },
      })
      const play = make("button", {
        class: "play", title: "Play", "aria-label": `Play ${control.label}`, onclick: () => toggle(control.key),
      }, icon("play"))
      return [caption(control), field, slider, play]
    },
    update: (element, control) => showNumber(element, control, control.value),
  },
  buttons: {
    create: (control) => [
      caption(control),
      make("span", {class: "segments", role: "group", "aria-label": control.label},
        ...control.options.map(([value, label, hint]) =>
          make("button", {"data-value": value, title: hint, onclick: () => set(control, value)}, label))),
    ],
    update(element, control) {
      for (const button of $$("button", element)) {
        button.setAttribute("aria-pressed", (button.dataset.value ?? "") === control.value)
      }
    },
  },
  menu: {
    create: (control) => [
      caption(control),
      make("select", {"aria-label": control.label, onchange: ({target}) => set(control, target.value)},
        ...control.options.map(([value, label, hint]) => Object.assign(new Option(label, value), {title: hint}))),
    ],
    update(element, control) { $("select", element).value = control.value },
  },
  chips: {
    create(control, element) {
      element.choose = (names) => {
        KINDS.chips.update(element, (element.control = {...element.control, value: names}))
        set(control, names)
      }
      const onchange = ({target}) => element.choose([...element.control.value, target.value].slice(-control.most))
      const options = control.options.map(([value, label]) => new Option(label, value))
      const menu = make("select", {"aria-label": `Add to ${control.label}`, onchange}, new Option("Add…", ""), ...options)
      return [caption(control), menu, make("span", {class: "chosen"})]
    },
    update(element, control) {
      const menu = $("select", element), labels = new Map(control.options)
      menu.value = ""
      for (const option of menu.options) option.disabled = !option.value || control.value.includes(option.value)
      reconcile($(".chosen", element), control.value, (name) => name,
        (name) => make("button", {
          "data-value": name,
          "aria-label": `Remove ${labels.get(name)}`,
          onclick: () => element.choose(element.control.value.filter((other) => other !== name)),
        }, labels.get(name)),
        (button) => { button.disabled = control.value.length <= control.least })
    },
  },
  flag: {
    create: (control) => [make("label", {},
      make("input", {type: "checkbox", onchange: ({target}) => set(control, target.checked)}), control.label)],
    update(element, control) { $("input", element).checked = control.value },
  },
  entry: {
    create: (control) => [
      caption(control), textField(control, {"aria-label": control.label, placeholder: control.placeholder}),
    ],
    update: (element, control) => fill($("input", element), control.value),
  },
  fixed: {
    create: (control) => [caption(control), make("output", {title: "Follows from other parameters"})],
    update: (element, control) => setText($("output", element), String(Number(control.value.toPrecision(6)))),
  },
  html: {create: () => [], update: (element, control) => setHtml(element, control.value)},
}

export function showControls(parent, controls) {
  reconcile(parent, controls,
    ({value, low, high, step, ...lasting}) => JSON.stringify(lasting),
    (control) => {
      const element = make("div", {class: `control ${control.kind}`, "data-key": control.key, title: control.help})
      element.append(...KINDS[control.kind].create(control, element))
      return element
    },
    (element, control) => {
      if (element.control && isPending(control.key)) return
      element.control = control
      KINDS[control.kind].update(element, control)
    })
}

function search({target}) {
  const wanted = target.value.toLowerCase()
  for (const element of $$(".control", target.parentNode)) {
    element.hidden = !`${element.dataset.key} ${element.textContent}`.toLowerCase().includes(wanted)
  }
}

export function showSidebar(sections) {
  reconcile($("aside"), sections,
    (section) => [section.title, section.fold, section.search].join(),
    (section) => make(section.fold ? "details" : "section", {},
      section.title ? make(section.fold ? "summary" : "h2", {}, section.title) : null,
      section.search ? make("input", {type: "search", placeholder: "Find…", "aria-label": "Find", oninput: search}) : null,
      make("div", {class: "controls"})),
    (element, section) => showControls($(".controls", element), section.controls))
}
