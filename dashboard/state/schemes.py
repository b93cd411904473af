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
    "TP: pruning as in Dynare's pruning option (Lombardo's “this paper”). "
    "LS: Lombardo and Sutherland's pruning. NP: no pruning, Dynare's default."
)

EXPLANATIONS = {
    "tp": "TP is Dynare's pruning option, Lombardo's (2010) series expansion: the path is a sum of "
    "one term for each order, each linear given the lower ones, so it cannot explode.",
    "ls": "LS is the pruning of Lombardo and Sutherland (2007) and Kim et al. (2008), which "
    "evaluates higher-order terms on lower-order paths and equals TP at order 2.",
    "np": "NP is no pruning, Dynare's default: the Taylor polynomial is iterated on its own "
    "output, so terms of ever higher order build up and the path can explode.",
    "naive": "Naive pruning merges the risk terms with the others before pruning, so they enter "
    "at the wrong order.",
    "exact": "Exact is the model's closed-form solution, simulated on the same shocks.",
    "global": "Global is a projection solution, simulated on the same shocks.",
}
