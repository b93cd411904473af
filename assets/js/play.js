// Plays a slider as an animation, to and fro. A frame waits for the one before it to be drawn.

import {$$} from "./dom.js"
import {current, link} from "./link.js"

const FRAMES = 40
let playing = null
let last = null

const sliders = (key) => $$(".control.number").filter((one) => one.move && (!key || one.dataset.key === key))

export function touch(key) {
  last = key
}

export function stop(key = playing?.key) {
  if (!playing || playing.key !== key) return
  clearTimeout(playing.timer)
  playing = null
  for (const element of $$(".playing")) element.classList.remove("playing")
}

export function toggle(key = playing?.key ?? (sliders(last)[0] ?? sliders()[0])?.dataset.key) {
  const same = playing?.key === key
  stop()
  if (same || !key) return
  touch(key)
  playing = {key, direction: 1}
  for (const element of sliders(key)) element.classList.add("playing")
  advance()
}

function advance() {
  const [element] = sliders(playing.key)
  if (!element || link.lost) return stop()
  let pause = 20
  if (current()) {
    const {low, high, step, value} = element.control
    const steps = Math.floor((high - low) / step + 1e-9)
    const at = Math.round((value - low) / step)
    if (at >= steps) playing.direction = -1
    if (at <= 0) playing.direction = 1
    const next = at + playing.direction * Math.max(1, Math.round(steps / FRAMES))
    element.move(Number((low + step * Math.max(0, Math.min(steps, next))).toPrecision(12)))
    pause = Math.min(900, 6000 / Math.min(FRAMES, steps))
  }
  playing.timer = setTimeout(advance, pause)
}
