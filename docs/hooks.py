"""Gives the site the MathJax that ships with Bokeh, so that it asks no other host."""

from bokeh.util.paths import bokehjs_path
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

TYPESET = """
const {tex2svg} = Bokeh.require("models/text/mathjax/index")
for (const formula of document.querySelectorAll(".arithmatex")) {
  const display = formula.tagName === "DIV"
  formula.replaceChildren(tex2svg(formula.textContent.trim().slice(2, -2), {display}).firstChild)
  if (display) formula.style.textAlign = "center"
}
"""


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for name in ("js/bokeh.min.js", "js/bokeh-mathjax.min.js"):
        files.append(File.generated(config, name, abs_src_path=str(bokehjs_path() / name)))
    files.append(File.generated(config, "js/typeset.js", content=TYPESET))
    return files
