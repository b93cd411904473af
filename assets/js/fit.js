// Shrinks the type until a screen fits, since nobody scrolls in front of a class.
// What does not fit even so keeps its size and scrolls, except for a lesson's text.

const SIZES = [1, 0.95, 0.9, 0.85, 0.8, 0.75, 0.7]
const fitted = new WeakMap()
const overflows = (element) => Boolean(element) && element.scrollHeight > element.clientHeight + 1

// A group of elements shares one size. It only gets smaller until `anew`, so that a drag is calm.
function shrink(group, isTooLarge, anew, orElse = SIZES[0]) {
  const resize = (size) => group.forEach((one) => one.style.setProperty("--fit", size))
  const before = Number(group[0].style.getPropertyValue("--fit") || 1)
  if (!anew && (group[0].fitsNever || !isTooLarge())) return
  const size = SIZES.filter((one) => anew || one < before).find((one) => (resize(one), !isTooLarge()))
  group[0].fitsNever = size === undefined
  resize(size ?? orElse)
}

// `screen` is anything that tells one screen from the next.
function fitToScreen(app, board, screen) {
  const [sidebar, main] = [".sidebar", ".main"].map((part) => app.shadowRoot.querySelector(part))
  const cards = [...board.shadowRoot.children].filter((one) => one.matches(".card") && one.clientHeight)
  const isFull = (card) => overflows(card.shadowRoot.querySelector(".blocks"))
  const outline = [screen, innerWidth, innerHeight, main.clientWidth, ...cards.map((card) => card.className)].join()
  const anew = outline !== fitted.get(board)
  fitted.set(board, outline)
  if (anew) for (const one of [board, sidebar, ...cards]) one?.style.removeProperty("--fit"), one?.removeAttribute("data-scrolls")
  if (getComputedStyle(board).display !== "grid") return
  const texts = cards.filter((card) => card.matches(".lessons-text, .lessons-check"))
  if (board.matches(".lesson") && texts.length) shrink(texts, () => texts.some(isFull) || overflows(main), anew, SIZES.at(-1))
  if (!board.matches(".presenter, .lesson")) return
  if (sidebar?.clientHeight && board.matches(".presenter")) shrink([sidebar], () => overflows(sidebar), anew)
  if (!board.matches(".lesson")) shrink([board], () => overflows(main), anew)
  for (const card of cards) {
    if (!texts.includes(card)) shrink([card], () => isFull(card), anew)
    card.toggleAttribute("data-scrolls", isFull(card))
  }
}
