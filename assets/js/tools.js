// Files that come in by drop or by button, and the Export and Slides drop-downs.

import {$, setHtml, setText} from "./dom.js"
import {prepareEditor} from "./editor.js"
import {send} from "./link.js"
import {notify} from "./notices.js"

let largest = 0, captionTimer = null

export function showTools(tools) {
  largest = tools.largest_file
  for (const [name, html] of Object.entries(tools.drawers)) {
    const content = $(`.drawer[data-name="${name}"] .content`)
    const focused = content.contains(document.activeElement) && document.activeElement.dataset.send
    if (setHtml(content, html) && focused) $(`[data-send="${CSS.escape(focused)}"]`, content)?.focus()
  }
}

export function showCaption(text) {
  setText($("#caption"), text)
  $("#caption").hidden = false
  clearTimeout(captionTimer)
  captionTimer = setTimeout(() => ($("#caption").hidden = true), 3000)
}

// One byte too many is enough for the server to refuse a large file.
function upload(file) {
  if (!file || !largest) return
  const reader = new FileReader()
  reader.onload = () => send({file: file.name, content: reader.result.split(",")[1] ?? ""})
  reader.onerror = () => notify(`“${file.name}” cannot be read. Choose a file, not a folder.`, true)
  reader.readAsDataURL(file.slice(0, largest + 1))
}

export function listenToTools() {
  prepareEditor()
  const chooser = $("#file"), form = $("#add-slide")
  chooser.onchange = () => {
    upload(chooser.files[0])
    chooser.value = ""
  }
  // A browser opens its file dialog only within a click, so the server cannot ask for it.
  document.addEventListener("click", ({target}) => {
    const message = target.closest("[data-send]")?.dataset.send
    if (message && JSON.parse(message).action === "choose_file") chooser.click()
  })
  form.onsubmit = (event) => {
    event.preventDefault()
    send({slides: "add", name: form.elements.name.value})
    form.reset()
  }
  for (const kind of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(kind, (event) => {
      if (!event.dataTransfer?.types.includes("Files")) return
      event.preventDefault()
      event.stopPropagation()
      document.body.classList.toggle("dropping", kind === "dragover")
      if (kind === "drop") upload(event.dataTransfer.files[0])
    }, true)
  }
}
