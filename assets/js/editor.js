// Teaches the Model page's editor the look of a .mod file, and to show the line of an error.

// `last` is the editor that was last typed in. Each file has an editor of its own, which goes when
// another file is shown, so its undo history waits in `histories`.
const editing = (window.labEditing ??= {
  last: null,
  unread: false,
  histories: new Map(),
  documentOf: (editor) => editor.container.getRootNode().host?.dataset.document,
  // The path and the text, to be kept over a reload. A hidden editor may hold an earlier model.
  text() {
    const box = this.last?.container
    const name = box?.offsetParent && box.checkVisibility?.() !== false && this.documentOf(this.last)
    return name ? [name.slice(name.indexOf(" ") + 1), this.last.getValue()] : null
  },
})

function prepareEditor(rules) {
  if (!window.ace || ace.require("ace/mode/dynare")) return
  ace.define("ace/mode/dynare", ["require", "exports"], (require, exports) => {
    const {Mode} = require("ace/mode/text"), {TextHighlightRules} = require("ace/mode/text_highlight_rules")
    exports.Mode = class extends Mode {
      $id = "ace/mode/dynare"
      lineCommentStart = "//"
      HighlightRules = class extends TextHighlightRules {
        $rules = structuredClone(rules)
      }
    }
  })
  ace.config.on("editor", (editor) => {
    if (!editor.container.getRootNode().host?.matches(".code") && editor.container.isConnected) return
    // Panel listens next. Heard at once, a text from the server would go back to it as if typed.
    const {on} = editor
    editor.on = (name, heard) => on.call(editor, name, name === "change" ? () => queueMicrotask(heard) : heard)
    // By then Panel has set its own options.
    queueMicrotask(() => (delete editor.on, editor.setOptions({wrap: true, enableKeyboardAccessibility: true})))
    editor.on("focus", () => {
      const before = editing.histories.get(editing.documentOf(editor))
      if (before?.text === editor.getValue() && !editor.session.getUndoManager().hasUndo()) editor.session.setUndoManager(before.history)
    })
    editor.session.on("change", () => {
      if (!editor.isFocused()) return editor.session.setScrollTop(0)
      Object.assign(editing, {last: editor, unread: true})
      editing.histories.set(editing.documentOf(editor), {text: editor.getValue(), history: editor.session.getUndoManager()})
    })
    editor.session.on("changeAnnotation", () => {
      const [fault] = editor.session.getAnnotations()
      // The editor gets its final size a moment later. Someone who is typing keeps their place.
      if (fault) setTimeout(() => editor.isFocused() || editor.scrollToLine(fault.row, true), 300)
    })
  })
}
