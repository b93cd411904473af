// Teaches the Model page's editor the look of a .mod file, and to show the line of an error.

const KEYWORDS = `var varexo varexo_det parameters predetermined_variables model end initval endval
  steady_state_model shocks stderr corr steady check resid stoch_simul varobs`.split(/\s+/)

const RULES = {
  start: [
    {token: "comment", regex: /(?:\/\/|%).*$/},
    {token: "comment", regex: /\/\*/, next: "comment"},
    {token: "string", regex: /'[^']*'|"[^"]*"|\$[^$]*\$/},
    {token: "constant.language", regex: /@#\s*\w+|@\{[^}]*\}/},
    {token: "constant.numeric", regex: /(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?/},
    {token: (word) => (KEYWORDS.includes(word) ? "keyword" : "identifier"), regex: /[A-Za-z_]\w*/},
  ],
  comment: [{token: "comment", regex: /\*\//, next: "start"}, {defaultToken: "comment"}],
}

function prepareEditor() {
  if (!window.ace || ace.require("ace/mode/dynare")) return
  ace.define("ace/mode/dynare", ["require", "exports"], (require, exports) => {
    const {Mode} = require("ace/mode/text"), {TextHighlightRules} = require("ace/mode/text_highlight_rules")
    exports.Mode = class extends Mode {
      $id = "ace/mode/dynare"
      lineCommentStart = "//"
      HighlightRules = class extends TextHighlightRules {
        $rules = RULES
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
    editor.session.on("changeAnnotation", () => {
      const [fault] = editor.session.getAnnotations()
      // The editor gets its final size a moment later. Someone who is typing keeps their place.
      if (fault) setTimeout(() => editor.isFocused() || editor.scrollToLine(fault.row, true), 300)
    })
  })
}
