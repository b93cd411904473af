"""The one custom component. It draws nothing, and does in the browser what Panel cannot."""

import base64

import param
from bokeh.util.paths import bokehjs_path
from panel.custom import JSComponent

from dashboard.resources import ASSETS

SCRIPTS = (
    *("marks", "focus", "fit", "layout", "tooltips", "maths", "tables"),
    *("editor", "files", "keys", "clicks", "bridge"),
)
MATHJAX = "js/bokeh-mathjax.min.js"
KEYWORDS = (
    "var|varexo|varexo_det|parameters|predetermined_variables|model|end|initval|endval|histval"
    "|steady_state_model|shocks|stderr|corr|steady|check|resid|stoch_simul|varobs|planner_objective"
    "|ramsey_model|ramsey_policy|discretionary_policy|function|if|else|elseif|for|while|global"
)
COLOURING = {
    "start": [
        {"token": "comment", "regex": r"(?://|%).*$"},
        {"token": "comment", "regex": r"/\*", "next": "comment"},
        {"token": "string", "regex": r"""'[^']*'|"[^"]*"|\$[^$]*\$"""},
        {"token": "constant.language", "regex": r"@#\s*\w+|@\{[^}]*\}"},
        {"token": "constant.numeric", "regex": r"(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?"},
        {"token": "keyword", "regex": rf"(?:{KEYWORDS})\b"},
        {"token": "identifier", "regex": r"[A-Za-z_]\w*"},
    ],
    "comment": [
        {"token": "comment", "regex": r"\*/", "next": "start"},
        {"defaultToken": "comment"},
    ],
}
"""A .mod file and its MATLAB, as rules for the Ace editor."""


class Bridge(JSComponent):
    """Keys, drops, the clipboard, the address, the tab's storage, and whether all is drawn.

    The browser sends a number after each thing that the user does, and `status["seen"]` is the
    last that the server has dealt with. So the page knows when its results are out of date, and a
    drag asks for a new result only once the last is drawn.
    """

    status = param.Dict(doc="What `App._report` lists")
    query = param.String(doc="The scenario's address, up to the #")
    fragment = param.String(doc="The rest, which is long and seldom changes")
    remember = param.Dict(doc="The latest values for the tab's storage")
    mathjax = param.String(f"static/{MATHJAX}", doc="Where to fetch the typesetter")
    served = param.Boolean(doc="Whether the app has a tab of its own, unlike in a notebook")
    colouring = param.Dict(COLOURING, doc="For the editor")
    answered = param.Boolean(doc="Whether the server has received the first message")
    failed = param.Boolean(doc="Whether an error keeps the app from starting or drawing")
    nudge = param.Integer(doc="Changes for no other reason than to send a message")

    # Panel's documented way to give a component its script.
    _esm = "\n".join((ASSETS / f"js/{name}.js").read_text("utf-8") for name in SCRIPTS)

    def embed_mathjax(self) -> None:
        """Embed MathJax for a notebook, where no server of ours hands out files."""
        code = base64.b64encode((bokehjs_path() / MATHJAX).read_bytes()).decode()
        self.mathjax = f"data:text/javascript;charset=utf-8;base64,{code}"
