// Short messages, and what leaves the page through the clipboard or as a file.

import {$, $$, make} from "./dom.js"

export function notify(text, error = false) {
  for (const notice of $$(".notice")) if (notice.firstChild.textContent === text) notice.remove()
  const notice = make("div", {class: `notice${error ? " error" : ""}`, role: error ? "alert" : "status"},
    make("span", {}, text), make("button", {"aria-label": "Dismiss", onclick: () => notice.remove()}, "×"))
  $("#notices").append(notice)
  if (!error) setTimeout(() => notice.remove(), 3500)
}

export function clearErrors() {
  for (const notice of $$(".notice.error")) notice.remove()
}

export async function copy(text, done) {
  try {
    await navigator.clipboard.writeText(text)
  } catch {
    // The clipboard API needs HTTPS or localhost, and a class on the local network has neither.
    const area = make("textarea", {}, text)
    document.body.append(area)
    area.select()
    const copied = document.execCommand("copy")
    area.remove()
    if (!copied) return notify("The browser did not allow copying.", true)
  }
  notify(done)
}

export function download(name, base64) {
  const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0))
  const href = URL.createObjectURL(new Blob([bytes]))
  make("a", {href, download: name}).click()
  setTimeout(() => URL.revokeObjectURL(href), 60000)
}
