"""A comparison in words, and its dendrogram in text."""

from scipy.cluster import hierarchy

from dhgraphdb.measures.phrases import listed
from dhgraphdb.measures.signature.likeness import Likeness
from dhgraphdb.progress import printable


def finding(likeness: Likeness) -> str:
    """The closest and the farthest pair. tau describes the signatures; it is no test."""
    pairs = likeness.pairs().dropna().sort_values("tau", ascending=False, kind="stable")
    named = [f"{a} and {b} (tau = {tau:.2f})" for a, b, tau in pairs.itertuples(index=False)]
    sentences = []
    if len(named) == 1:
        tau = pairs["tau"].iloc[0]
        relation = "much alike" if tau >= 0.5 else "in nearly opposite orders" if tau <= -0.5 else "differently"
        sentences.append(f"{named[0]} rank the shapes of their groups {relation}.")
    elif pairs["tau"].round(2).nunique() == 1:
        sentences.append(f"Every pair is equally alike (tau = {pairs['tau'].iloc[0]:.2f}).")
    elif named:
        sentences.append(f"The most alike are {named[0]}, and the least alike are {named[-1]}.")
    return " ".join([*sentences, *_unranked(likeness)])


def dendrogram(likeness: Likeness) -> str:
    """A tree with the mean tau between the two branches at each fork."""

    def lines(cluster: hierarchy.ClusterNode) -> list[str]:
        if cluster.is_leaf():
            return [likeness.clusters.known[cluster.id]]
        drawn = [f"tau {1 - cluster.dist:.2f}"]
        for branch, fork, stem in ((cluster.left, "+- ", "|  "), (cluster.right, "`- ", "   ")):
            first, *rest = lines(branch)
            drawn += [fork + first, *(stem + line for line in rest)]
        return drawn

    tree = lines(hierarchy.to_tree(likeness.clusters.linkage)) if len(likeness.clusters.linkage) else []
    return printable("\n".join([*tree, *_unranked(likeness)]))


def _unranked(likeness: Likeness) -> list[str]:
    names = [name for name in likeness.tau.index if name not in likeness.clusters.known]
    reason = f"no shape of group, up to {likeness.max_size} nodes, is commoner than another"
    return [f"tau is undefined for {listed(names)}: {reason}."] if names else []
