// <lab-more> stands before a table, and says so while some of the table's columns are out of view.

if (!customElements.get("lab-more")) {
  customElements.define("lab-more", class extends HTMLElement {
    connectedCallback() {
      const item = this.parentElement, table = this.nextElementSibling
      this.observer = new ResizeObserver(() => {
        const edge = table.getBoundingClientRect().left + item.clientWidth + 4
        const hidden = [...table.tHead.lastElementChild.cells].filter((cell) => cell.getBoundingClientRect().right > edge).length
        const said = hidden ? `${hidden} more column${hidden > 1 ? "s" : ""}: scroll right →` : ""
        // Its own height changes the item's, which may not happen while sizes are being reported.
        if (said !== this.textContent) requestAnimationFrame(() => (this.textContent = said))
      })
      for (const element of [item, table]) this.observer.observe(element)
    }

    disconnectedCallback() {
      this.observer.disconnect()
    }
  })
}
