"""The schemes and the benchmarks, by name and in words."""

SCHEMES = ("tp", "ls", "np")
NAMES = {
    "tp": "TP",
    "ls": "LS",
    "np": "NP",
    "naive": "Naive",
    "exact": "Exact",
    "global": "Global",
}
SPELLED_OUT = (
    "TP: Lombardo's series expansion, which he calls “this paper”. "
    "LS: Lombardo and Sutherland's pruning. NP: no pruning."
)
EXPLANATIONS = {
    "tp": "TP: Lombardo's series expansion. The path is a sum of parts, one for each order, and "
    "each part is linear given those below it, so it cannot explode.",
    "ls": "LS: pruning after Lombardo and Sutherland, and Kim, Kim, Schaumburg and Sims. "
    "Higher-order terms are fed with lower-order paths. At order 2 it equals TP.",
    "np": "NP: no pruning. The Taylor polynomial is fed its own output, so terms of ever higher "
    "order build up and the path can explode.",
    "naive": "Naive pruning: the risk terms are merged with the others before pruning, so they "
    "enter at the wrong order.",
    "exact": "Exact: the model's closed-form solution, on the same shocks.",
    "global": "Global: a projection solution, on the same shocks.",
}
