// Teaches the Model page's editor the look of a .mod file, and to show the line of an error.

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
    queueMicrotask(() => delete editor.on)
    editor.setOptions({wrap: true, enableKeyboardAccessibility: true})
    editor.session.on("change", () => editor.isFocused() || editor.session.setScrollTop(0))
    editor.session.on("changeAnnotation", () => {
      const [fault] = editor.session.getAnnotations()
      // The editor gets its final size a moment later. Someone who is typing keeps their place.
      if (fault) setTimeout(() => editor.isFocused() || editor.scrollToLine(fault.row, true), 300)
    })
  })
}
