"""From a degenerate model of Zachary's karate club to one that fits. Saves karate_*.png."""

import warnings

import networkx as nx

from sklearn_pstar import ClusterVariationPStar, MonteCarloPStar, compare
from sklearn_pstar.plot import ChainDisplay, GoodnessOfFitDisplay
from sklearn_pstar.terms import GWESP, AlternatingStars, NodeFactor, NodeMatch

club = nx.karate_club_graph()

with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    ClusterVariationPStar().fit(club)
print(caught[0].message, end="\n\n")

# The model that the warning names is stable, but knows nothing of the club's split or its leaders.
terms = ["edges", AlternatingStars(2), GWESP(0.5)]
suggested = MonteCarloPStar(terms=terms, random_state=0).fit(club)
print(suggested.summary(), end="\n\n")

# Five members are hubs. They were picked by their degree, which flatters this term: in a study,
# take roles from what is known beforehand.
roles = {node: "leader" if node in (0, 1, 2, 32, 33) else "member" for node in club}
nx.set_node_attributes(club, roles, "role")
terms = ["edges", GWESP(0.5), NodeMatch("club"), NodeFactor("role", levels=["member", "leader"])]
model = MonteCarloPStar(terms=terms, random_state=0).fit(club)
print(compare({"suggested": suggested, "with attributes": model}, club))

GoodnessOfFitDisplay.from_estimator(model, club, random_state=0).figure_.savefig("karate_fit.png")
ChainDisplay.from_estimator(model).figure_.savefig("karate_chains.png")
print("\nSaved karate_fit.png and karate_chains.png")
