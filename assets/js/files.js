// Files that are dropped or chosen go to Panel's file input. And the clipboard.

function listenForFiles(root, area, model, send) {
  const chooser = () => [...views(root)].find((view) => marksOf(view.model).upload).el.shadowRoot
  const input = () => chooser().querySelector("input")
  // One byte too many is enough for the server to refuse them; far more would end the connection.
  async function hand(files) {
    const transfer = new DataTransfer()
    let room = model.status.largest_file + 1
    try {
      for (const file of files) {
        const content = await file.slice(0, room).arrayBuffer()
        transfer.items.add(new File([content], file.name))
        room -= content.byteLength
      }
    } catch {
      return send({told: "unreadable"})
    }
    input().files = transfer.files
    input().dispatchEvent(new Event("change"))
  }
  for (const kind of ["dragover", "dragleave", "drop"]) {
    area.addEventListener(kind, (event) => {
      if (!event.dataTransfer?.types.includes("Files")) return
      event.preventDefault()
      event.stopPropagation()
      root.el.toggleAttribute("data-dropping", kind === "dragover")
      if (kind === "drop") hand([...event.dataTransfer.files])
    }, true)
  }
  // A browser opens its file dialog only within a click, so the server cannot ask for it.
  root.el.addEventListener("click", (event) => {
    if (!onPath(event, "choose")) return
    const dialog = Object.assign(document.createElement("input"), {type: "file", multiple: input().multiple})
    dialog.onchange = () => hand([...dialog.files])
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
