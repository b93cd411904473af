// Messages to the server. One change is in flight at a time; later ones merge, and the last wins.

const LONGEST_WAIT = 250
let post = null
let waiting = {}
let sentAt = 0
let timer = null
const unanswered = new Map()

export const link = {sent: 0, status: null, lost: false, onchange: () => {}}

export function connect(sender) {
  post = sender
}

export function send(message) {
  flush()
  transmit(message)
}

export function change(values) {
  Object.assign(waiting, values)
  const wait = answered() ? 0 : LONGEST_WAIT - (performance.now() - sentAt)
  if (wait <= 0) flush()
  else timer ??= setTimeout(flush, wait)
  link.onchange()
}

export function receive(status) {
  link.status = status
  for (const [key, {number}] of unanswered) if (number <= status.seen) unanswered.delete(key)
}

// Called once an answer is painted, so that a drag never queues work in the browser.
export function painted() {
  if (answered()) flush()
}

const answered = () => link.status?.seen === link.sent && !link.status.stale
export const current = () => answered() && !Object.keys(waiting).length && !link.lost
export const isPending = (key) => key in waiting || unanswered.has(key)

export function unsaved() {
  const sent = [...unanswered].map(([key, {value}]) => [key, value])
  return {...Object.fromEntries(sent), ...waiting}
}

function flush() {
  clearTimeout(timer)
  timer = null
  const values = waiting
  if (!Object.keys(values).length) return
  waiting = {}
  transmit({values})
}

function transmit(message) {
  const number = ++link.sent
  for (const [key, value] of Object.entries(message.values ?? {})) unanswered.set(key, {number, value})
  sentAt = performance.now()
  if (!link.lost) post?.(JSON.stringify({...message, number}))
  link.onchange()
}
