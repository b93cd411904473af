// A browser shows a `title` only under the mouse. This also shows it at the keyboard's focus.

function showTooltipsOnFocus(app) {
  const tip = Object.assign(document.createElement("div"), {className: "tooltip", role: "tooltip"})
  const hide = () => tip.remove()
  // Focus events stop at the shadow root that holds both elements, so the key is watched instead.
  const show = () => {
    const target = focused()
    let text = "", node = target
    for (; node && node !== app; node = node.parentNode ?? node.host) text ||= node.title ?? ""
    if (!node || !text) return hide()
    target.setAttribute("aria-description", (tip.textContent = text))
    app.shadowRoot.append(tip)
    const frame = app.getBoundingClientRect(), box = target.getBoundingClientRect(), gap = 6
    const fitsBelow = box.bottom + gap + tip.offsetHeight < frame.bottom
    tip.style.left = `${Math.max(gap, Math.min(box.left - frame.left, frame.width - tip.offsetWidth - gap))}px`
    tip.style.top = `${(fitsBelow ? box.bottom + gap : box.top - gap - tip.offsetHeight) - frame.top}px`
  }
  addEventListener("keyup", (event) => event.key === "Tab" && show(), true)
  for (const name of ["keydown", "pointerdown", "wheel"]) addEventListener(name, hide, {capture: true, passive: true})
}
