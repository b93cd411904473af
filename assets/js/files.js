// Files that are dropped or chosen go to Panel's file input. And the clipboard.

const LEFT_OUT = /(^|\/)\.|\/.*\.(pdf|png|jpe?g|eps|fig|docx?|pptx?|xlsx?|log|zip|mex\w*)$/i

// Each file in or below a dropped entry, with its path.
async function* walk(entry, file) {
  const ask = (owner, verb) => new Promise((resolve, reject) => owner[verb](resolve, reject))
  if (!entry?.isDirectory) return yield [entry?.fullPath.slice(1) ?? file.name, file ?? (await ask(entry, "file"))]
  for (let reader = entry.createReader(), some; (some = await ask(reader, "readEntries")).length; )
    for (const one of some) if (!one.name.startsWith(".")) yield* walk(one)
}

function listenForFiles(root, area, model, send, uploading) {
  // One byte or file too many is enough for the server to refuse; far more would end the connection.
  async function hand(sources) {
    const transfer = new DataTransfer(), upload = [...views(root)].find((view) => marksOf(view.model).upload)
    let [room, count] = model.status.limits
    uploading(true)
    try {
      for (const source of sources) for await (const [path, file] of source) {
        if (room < 0 || count < 0) break
        if (LEFT_OUT.test(path)) continue
        const content = await file.slice(0, room + 1).arrayBuffer()
        transfer.items.add(new File([content], path))
        room -= content.byteLength, count--
      }
    } catch {
      transfer.items.clear()
    }
    if (!transfer.files.length) return send({told: "unreadable"}), uploading(false)
    Object.assign(upload.el.shadowRoot.querySelector("input"), {files: transfer.files}).dispatchEvent(new Event("change"))
  }
  for (const kind of ["dragover", "dragleave", "drop"]) {
    area.addEventListener(kind, (event) => {
      if (!event.dataTransfer?.types.includes("Files")) return
      event.preventDefault()
      event.stopPropagation()
      root.el.toggleAttribute("data-dropping", kind === "dragover")
      if (kind === "drop") hand([...event.dataTransfer.items].filter(({kind}) => kind === "file").map((item) => walk(item.webkitGetAsEntry(), item.getAsFile())))
    }, true)
  }
  // A browser opens its file dialog only within a click, so the server cannot ask for it.
  root.el.addEventListener("click", (event) => {
    const what = onPath(event, "choose")
    if (!what) return
    const dialog = Object.assign(document.createElement("input"), {type: "file", multiple: true, webkitdirectory: what === "folder"})
    dialog.onchange = () => hand([[...dialog.files].map((file) => [file.webkitRelativePath || file.name, file])])
    dialog.click()
  })
}

async function copy(text, told, send) {
  try {
    await navigator.clipboard.writeText(text)
  } catch {
    // The clipboard API needs HTTPS or localhost, and a class on the local network has neither.
    const area = document.body.appendChild(Object.assign(document.createElement("textarea"), {value: text}))
    area.select()
    if (!document.execCommand("copy")) told = "refused"
    area.remove()
  }
  send({told})
}
