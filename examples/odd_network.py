"""Find the network that a population's model explains worst. Saves odd_network.png."""

from matplotlib import pyplot

from sklearn_pstar import PseudoLikelihoodPStar, PStarSampler, graph_statistics
from sklearn_pstar.terms import GWESP

terms = ["edges", GWESP(0.25)]
graphs = PStarSampler([-4.0, 1.4], terms=terms, random_state=0).sample(100, n_nodes=50)
graphs[37] = PStarSampler([-2.3, 0], terms=terms, random_state=1).sample(n_nodes=50)[0]

scores = PseudoLikelihoodPStar(terms=terms).fit(graphs).score_samples(graphs)
edges = graph_statistics(graphs, ["edges"])[:, 0]
odd = scores.argmin()
print(
    f"Graph {odd} scores lowest, with {edges[odd]:.0f} ties where the mean is {edges.mean():.0f}."
)

# A score falls with a graph's size and its number of ties, so read it against those.
figure, ax = pyplot.subplots(layout="constrained")
ax.scatter(edges, scores, alpha=0.7)
ax.annotate(f"graph {odd}", (edges[odd], scores[odd]), xytext=(8, 0), textcoords="offset points")
ax.set(xlabel="ties", ylabel="log pseudo-likelihood")
figure.savefig("odd_network.png")
